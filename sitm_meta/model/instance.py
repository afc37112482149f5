"""An order and the two machines that make it."""

import dataclasses
import math
from typing import Annotated, Any

from pydantic import Field
from pydantic.dataclasses import dataclass

from sitm_meta.errors import InputError
from sitm_meta.model.fields import CHECKED, Amount, Count, Flag, Positive, Probability


@dataclass(frozen=True, kw_only=True, config=CHECKED)
class Machine:
    """One machine. All times share one unit, and all costs one currency."""

    unit_time: Annotated[Positive, Field(description="Processing time for one part (t)")]
    setup_time: Annotated[Amount, Field(description="Setup time before each batch (s)")]
    finished_holding_cost: Annotated[
        Amount, Field(description="Cost per part and time unit once this machine has made it (c_1m)")
    ]
    wip_holding_cost: Annotated[
        Amount, Field(description="Cost per part and time unit while it waits in its batch (c_2m)")
    ]
    setup_cost: Annotated[Amount, Field(description="Cost of one setup (c_s)")]
    pm_cost: Annotated[Amount, Field(description="Cost of one preventive maintenance, or PM (c_PM)")]
    pm_time: Annotated[Amount, Field(description="Duration of one PM (t_PM)")]
    rework_cost: Annotated[Amount, Field(description="Cost of reworking one defective part (c_w)")]
    repair_cost: Annotated[Amount, Field(description="Cost of one repair after a failure (c_r)")]
    weibull_shape: Annotated[Positive, Field(description="Above 1, failures come faster with age (beta)")]
    weibull_scale: Annotated[Positive, Field(description="Age by which one failure is expected (alpha)")]
    defect_rate_in_control: Annotated[Probability, Field(description="Share of defects up to age alpha (p_1m)")]
    defect_rate_out_of_control: Annotated[Probability, Field(description="Share of defects past age alpha (p_2m)")]
    repair_time: Annotated[
        Amount | None, Field(description="Duration of one repair, for risk only; default pm_time")
    ] = None
    max_runs: Annotated[Count | None, Field(description="Most runs allowed; default Eq. 24")] = None


@dataclass(frozen=True, kw_only=True, config=CHECKED)
class Instance:
    """An order of ``quantity`` parts that pass both machines and are due together."""

    name: Annotated[str, Field(description="Shown in results; default the file's name")] = "instance"
    quantity: Annotated[Positive, Field(description="Parts ordered (q)")]
    due_date: Annotated[Positive, Field(description="Operating time from now until delivery (d)")]
    whole_parts: Annotated[Flag, Field(description="Batch sizes must be integers")] = False
    max_batches: Annotated[Count | None, Field(description="Most batches allowed; default Eq. 23")] = None
    machines: Annotated[
        tuple[Machine, ...], Field(min_length=2, max_length=2, description="In the order that parts pass them")
    ]

    def __post_init__(self) -> None:
        if self.whole_parts and not self.quantity.is_integer():
            raise ValueError(f"quantity: {self.quantity:g} must be a whole number, since whole_parts is true")

    @property
    def batch_limit(self) -> float:
        """``max_batches``, or else Eq. 23, which sets no limit if a setup takes no time."""
        if self.max_batches is not None:
            return self.max_batches
        setup = min(machine.setup_time for machine in self.machines)
        if setup == 0:
            return math.inf
        count = (self.due_date - self.reserved_time(self.due_date)) / setup
        return math.floor(min(max(count, 1), 1e18) + 1e-9)

    def reserved_time(self, due_date: float) -> float:
        """The time that Eq. 23 sets aside for PMs and processing before it counts setups."""
        stops = math.ceil(due_date / min(machine.weibull_scale for machine in self.machines) - 1e-9)
        return stops * max(machine.pm_time for machine in self.machines) + self.quantity * max(
            machine.unit_time for machine in self.machines
        )

    @property
    def run_limits(self) -> tuple[int, ...]:
        """Each machine's ``max_runs``, or else Eq. 24."""
        return tuple(
            machine.max_runs or max(1, math.floor(self.due_date / machine.weibull_scale + 1e-9))
            for machine in self.machines
        )

    def to_dict(self) -> dict[str, Any]:
        """The content of an instance file."""
        data = dataclasses.asdict(self, dict_factory=lambda pairs: {k: v for k, v in pairs if v is not None})
        return data | {"machines": list(data["machines"])}


def checked_instance(instance: object) -> Instance:
    """Refuse anything else, such as an instance's name."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, as load_instance returns, not {type(instance).__name__}")
    return instance
