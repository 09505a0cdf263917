"""Vacation models against chains that follow their definitions."""

import numpy as np
import pytest
from scipy import stats

import workbench as wb

# By vacation length 0 and 1, the chances of the next state.
PAUSES = np.array([[[0.5, 0.25], [0.5, 0.25]], [[0.25, 0], [0, 0.25]]])
WRITTEN = [["1/2 + z/4", "1/4"], ["1/2", "1/4 + z/4"]]
SWAP = [[0, 1], [1, 0]]


def modulated_queue(mode, service, rate=0.05, room=14):
    """The state is the content, the slots of work left, the server's state, and whether it is away."""
    shape = room, len(service), 2, 2
    steps = np.zeros(shape + shape)
    for state in np.ndindex(shape):
        content, left, phase, away = state
        for arrived, chance in enumerate((1 - rate, rate)):
            done = content > 0 and left == 1 and not away
            row = steps[state][min(room - 1, content + arrived - done)]
            if away:
                row[left, phase, 0] += chance
            elif content == 0 or left <= 1:
                row[:, 1 - phase, 0] += chance * service
            else:
                row[left - 1, :, 0] += chance * PAUSES[0, phase]
                resumed = service if mode == "repeat-resample" else np.eye(len(service))[left - 1]
                row[:, :, 1] += chance * np.outer(resumed, PAUSES[1, phase])
    size = int(np.prod(shape))
    balance = steps.reshape(size, size).T - np.eye(size)
    balance[0] = 1
    return np.linalg.solve(balance, np.eye(size)[0]).reshape(room, -1).sum(1)


@pytest.mark.parametrize("mode", ["continue", "repeat-resample"])
def test_modulated_vacations_with_shifted_poisson_service(mode):
    others = {"after_service": SWAP, "after_last_service": SWAP, "when_idle": SWAP}
    model = wb.model(
        "modulated-vacations",
        arrivals="19/20 + z/20",
        service="z**2*exp((z - 1)/2)",
        mode=mode,
        during_service=WRITTEN,
        **others,
    )
    queue, chain = model.solve(20)["queue"], modulated_queue(mode, stats.poisson.pmf(range(15), 0.5, loc=2))
    assert float(queue.mean) == pytest.approx(chain @ range(len(chain)), rel=1e-8)
    assert float(queue.pmf(2)) == pytest.approx(chain[2], rel=1e-8)
    assert queue.mean.guarantee == "proved"
