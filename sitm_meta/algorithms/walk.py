"""The compiled Metropolis walk. Annealing cools it; at temperature 0 it is the GA's local search."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sitm_meta.algorithms.ledger import USED, Ledger, enter, remaining
from sitm_meta.encoding import arrays as a
from sitm_meta.encoding.arrays import ORDER, Floats, Ints, copy_batches
from sitm_meta.encoding.chance import Chance, below, scramble, uniform
from sitm_meta.encoding.variation import mutate
from sitm_meta.evaluator.cost import assess
from sitm_meta.jit import helper, inlined, kernel
from sitm_meta.sizing.interior import Programme
from sitm_meta.sizing.regime import ANY, HEAD, REGIME, REPAIRS, SOUND, fits, read_kinks
from sitm_meta.sizing.sizer import CENTRED, make_whole, size_layout

# Chain.plans[...] and Chain.regimes[...]
CURRENT, TRIAL, SPARE = range(3)
# Chain.state[...]; PENALTY is the price of a violation of 1.
BATCHES, COST, VIOLATION, BUFFER, PENALTY, POLISH = range(6)
MEMORY = 1 << 17
PLAIN_MOVES = 100


class Chain(NamedTuple):
    """A walk's whole state."""

    plans: Floats
    regimes: Floats
    state: Floats
    chance: Chance
    odds: tuple[Ints, Ints]
    """The moves to draw from, without sizing and with it."""
    keys: NDArray[np.uint64]
    energies: Floats
    """What each layout in ``keys`` came to, or at least comes to, when it was last sized."""
    programme: Programme


@inlined
def _key(batches: Floats, n: int, regime: Floats, setting: float) -> np.uint64:
    key = scramble(np.uint64(n) + np.uint64(setting % 2.0**40 * 2.0**20))
    for k in range(REGIME):
        key = scramble(key + np.uint64(min(regime[k], 1e15) + 2))
    for i in range(n):
        if batches[i, 0] or batches[i, 1]:
            key = scramble(key + np.uint64(4 * i + batches[i, 0] + 2 * batches[i, 1]))
    return key


@helper
def _vary_regime(shop: Floats, batches: Floats, n: int, regime: Floats, insist: bool, chance: Chance) -> bool:
    """Keep the parent's regime or step to a near one. False if the layout does not fit it."""
    head = regime[HEAD]
    if not insist and uniform(chance) < 0.12:
        machine, style = below(chance, 2), uniform(chance)
        now = regime[REPAIRS + machine]
        regime[REPAIRS + machine] = ANY if style < 0.2 else (now + 1 if style < 0.5 or now < 1 else now - 1)
    fitting = fits(shop, batches, n, regime)
    if not fitting and (insist or uniform(chance) < 0.1):
        first = below(chance, 2)
        for attempt in range(3):
            regime[REPAIRS + first] = ANY if attempt != 1 else 0.0
            regime[REPAIRS + 1 - first] = ANY if attempt != 0 else 0.0
            fitting = fits(shop, batches, n, regime)
            if fitting:
                break
    if not fitting:
        return False
    read_kinks(shop, batches, n, regime)
    for machine in range(2):
        if regime[SOUND + machine] > 0 and uniform(chance) < 0.3:
            regime[SOUND + machine] += 2 * below(chance, 2) - 1
    if shop[0, a.FINISHED] > shop[1, a.FINISHED]:
        style = uniform(chance)
        if style < 0.15:
            regime[HEAD] = below(chance, n)
        elif style < 0.7 and head > 0:
            regime[HEAD] = min(head + below(chance, 3) - 1, n - 1.0)
    return True


@helper
def _expected(shop: Floats, batches: Floats, state: Floats) -> float:
    """The penalised cost of freshly sized batches, not counting that they may not be whole yet."""
    cost, violation, _, amounts, _, _ = assess(shop, batches, state[BUFFER])
    if shop[ORDER, a.WHOLE]:
        violation = amounts[3] / shop[ORDER, a.DUE_DATE]
    return float(cost + state[PENALTY] * violation)


@helper
def _enter_without_crumbs(shop: Floats, ledger: Ledger, batches: Floats, n: int, buffer: float, spare: Floats) -> None:
    """Sizing all but empties the batches that a layout has too many, so offer the plan without them.

    The walk keeps them, since they let a run grow when a PM moves.
    """
    crumb, kept = 1e-3 * shop[ORDER, a.QUANTITY] / n, 0
    for i in range(n):
        if batches[i, a.SIZE] > crumb:
            copy_batches(batches[i:], spare[kept:], 1)
            kept += 1
        elif kept:
            for m in range(2):
                spare[kept - 1, m] = a.larger(spare[kept - 1, m], batches[i, m])
    if kept == n or remaining(ledger.counts) <= 0:
        return
    spare[kept - 1, 0], spare[kept - 1, 1] = 0.0, 0.0
    # The crumbs' parts go to the last batch: only a final run may pass α.
    spare[kept - 1, a.SIZE] += shop[ORDER, a.QUANTITY] - a.parts_in(spare, 0, kept)
    cost, violation, _, _, _, _ = assess(shop, spare[:kept], buffer)
    enter(ledger, spare[:kept], buffer, cost, violation)


@kernel
def walk(
    shop: Floats, ledger: Ledger, chain: Chain, placed: int, steps: int, temperature: float, cooling: float
) -> None:
    """Take up to ``steps`` steps, multiplying the temperature by ``cooling`` at each.

    If ``placed`` is not 0, first jump to the trial plan, which has that many batches.
    """
    state, chance, counts = chain.state, chain.chance, ledger.counts
    buffer, penalty, whole = state[BUFFER], state[PENALTY], shop[ORDER, a.WHOLE] != 0
    current, trial, regime = chain.plans[CURRENT], chain.plans[TRIAL], chain.regimes[TRIAL]
    # Whole sizes can be far from the best real ones, so there plain moves follow each sized one.
    moves = PLAIN_MOVES if state[POLISH] and whole else 1
    for move in range(-1 if placed else 0, steps * moves):
        if remaining(counts) <= 0:
            return
        n, threshold = placed, np.inf
        polish = state[POLISH] != 0 and (move < 0 or move % moves == 0)
        if move >= 0:
            n = int(state[BATCHES])
            copy_batches(current, trial, n)
            for k in range(REGIME):
                regime[k] = chain.regimes[CURRENT, k]
            # Sizing would undo a move on sizes, so a sized move changes the layout or the regime.
            if not polish or uniform(chance) < 0.95:
                n = mutate(shop, trial, n, chain.odds[1] if polish else chain.odds[0], chance)
            # Drawing the threshold first lets the sizing solver stop as soon as it is out of reach.
            threshold = state[COST] + penalty * state[VIOLATION] - temperature * math.log(uniform(chance))
            if move % moves == 0:
                temperature *= cooling
        if polish and _vary_regime(shop, trial, n, regime, move < 0, chance):
            key = _key(trial, n, regime, buffer + penalty)
            slot = key % np.uint64(MEMORY)
            energy = chain.energies[slot] if chain.keys[slot] == key and move >= 0 else -np.inf
            if energy == state[COST] + penalty * state[VIOLATION] and not whole:
                energy = np.inf
            elif energy < threshold:
                used, energy = size_layout(
                    shop, trial, n, buffer, regime, penalty, threshold, CENTRED, remaining(counts) - 2, chain.programme
                )
                counts[USED] += used
                if energy == -np.inf and remaining(counts) > 1:
                    counts[USED] += 1
                    energy = _expected(shop, trial[:n], state)
                chain.keys[slot], chain.energies[slot] = key, energy
            if energy >= threshold and move >= 0:
                counts[USED] += 1
                continue
            if whole:
                spare, allowance = chain.plans[SPARE], remaining(counts) - 1
                counts[USED] += make_whole(shop, trial, n, buffer, penalty, allowance, spare, chance)
            else:
                a.normalise(shop, trial, n, 0.0)
        elif polish and move >= 0:
            counts[USED] += 1
            continue
        cost, violation, _, _, _, repairs = assess(shop, trial[:n], buffer)
        enter(ledger, trial[:n], buffer, cost, violation)
        if cost + penalty * violation < threshold:
            state[BATCHES], state[COST], state[VIOLATION] = n, cost, violation
            regime[REPAIRS], regime[REPAIRS + 1] = repairs
            copy_batches(trial, current, n)
            for k in range(REGIME):
                chain.regimes[CURRENT, k] = regime[k]
            if polish and not whole:
                _enter_without_crumbs(shop, ledger, trial, n, buffer, chain.plans[SPARE])
