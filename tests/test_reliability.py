import numpy as np
import pytest

from sitm_meta.files.logs import History
from sitm_meta.reliability import fit, load_log

# Crow, AMSAA Technical Report 138 (1975): simulated data, each stretch observed to 200.
CROW = [
    [4.3, 4.4, 10.2, 23.5, 23.8, 26.4, 74.0, 77.1, 92.1, 197.2],
    [0.1, 5.6, 18.6, 19.5, 24.2, 26.7, 45.1, 45.8, 75.7, 79.7, 98.6, 120.1, 161.8, 180.6, 190.8],
    [8.4, 32.5, 44.7, 48.4, 50.6, 73.6, 98.7, 112.2, 129.8, 136.0, 195.8],
]


def test_crows_example(tmp_path):
    failures = [f"m,{200 * k + age},failure" for k, ages in enumerate(CROW) for age in ages]
    (tmp_path / "log.csv").write_text("\n".join(["machine,time,event", *failures, "m,200,pm", "m,400,pm", "m,600,end"]))
    found = fit(load_log(tmp_path / "log.csv")["m"])
    assert found.weibull_shape == pytest.approx(0.615, abs=5e-4)
    assert found.weibull_scale**-found.weibull_shape == pytest.approx(0.461, abs=1e-3)
    assert ["not clearly above 1" in warning for warning in found.warnings] == [True]


def test_the_intervals_cover_the_truth_about_95_times_in_100():
    rng, covered = np.random.default_rng(0), []
    for _ in range(600):
        lengths = rng.uniform(500, 2000, 20)
        ages = [length * rng.random(rng.poisson((length / 1000) ** 2.2)) ** (1 / 2.2) for length in lengths]
        found = fit(History(np.concatenate(ages).tolist(), lengths.tolist()))
        pairs = ((found.weibull_shape_interval, 2.2), (found.weibull_scale_interval, 1000))
        covered.append([low < truth < high for (low, high), truth in pairs])
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.025)


@pytest.mark.parametrize(
    ("history", "estimated", "warning"),
    [
        (History([], [10]), False, "No failures"),
        (History([10], [10]), False, "Too few failures"),
        (History([7, 9], [10]), True, "Few failures (2)"),
        (History([9990, 50], [10000, 100]), True, "first stretch"),
        (History([9100, 9500, 9900], [10000]), True, "first half of the log"),
    ],
)
def test_a_thin_log_gets_a_warning(history, estimated, warning):
    found = fit(history)
    assert (found.weibull_shape is not None, warning in " ".join(found.warnings)) == (estimated, True)


@pytest.mark.parametrize(
    ("times", "warning"),
    [
        ([1, 2, 3, 4, 5, 6, 7], ""),
        ([7, 6, 5, 4, 3, 2, 1], ""),
        ([1, 2, 2, 4, 5, 6, 7], "lines 3 and 4"),
        ([5, 2, 6, 1, 7, 3, 4], "up and down"),
    ],
)
def test_likely_slips_in_a_log_get_a_warning(tmp_path, caplog, times, warning):
    (tmp_path / "log.csv").write_text("machine,time,event\n" + "".join(f"m,{time},failure\n" for time in times))
    assert load_log(tmp_path / "log.csv")["m"].failure_ages == sorted(times)
    assert (warning in caplog.text, len(caplog.records)) == (True, bool(warning))
