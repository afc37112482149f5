"""``sitm instances``."""

from typing import Annotated

import typer

from sitm_meta.cli.shell import say


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this instance's file.")] = None,
) -> None:
    """List the bundled instances, or print one."""
    from sitm_meta.files.instances import best_known_costs, load_instance
    from sitm_meta.files.writing import instance_text
    from sitm_meta.report.tables import Column, Table, money

    if name is not None:
        print(instance_text(load_instance(name).to_dict()), end="")
        return
    columns = [Column("name"), Column("quantity", "{:,g}".format), Column("due date", "{:,g}".format)]
    rows = [(order.name, order.quantity, order.due_date, cost) for order, cost in best_known_costs()]
    say(*Table("", "", [*columns, Column("best known", money)], rows).text().split("\n"))
