import numpy as np
import pytest
from walkers import box_at, picture

from mv_tracker.config.view import TemplateConfig
from mv_tracker.trackers.glmb_im import kcf
from mv_tracker.trackers.glmb_im.boxes import coordinates_of
from mv_tracker.trackers.glmb_im.features import hog
from mv_tracker.trackers.glmb_im.templates import TemplateStore


def test_the_response_is_that_of_kernel_ridge_regression_over_all_shifts():
    rows, columns = cells = (6, 4)
    template, window = np.random.default_rng(0).normal(0, 0.5, (2, 3, *cells))
    shifts = list(np.ndindex(cells))

    def kernels(first, second):
        a, b = ([np.roll(x, (-r, -c), (1, 2)) for r, c in shifts] for x in (first, second))
        gaps = np.array([[np.mean((p - q) ** 2) for q in b] for p in a])
        return np.exp(-gaps / kcf._KERNEL_WIDTH**2)

    labels = [np.exp(-(min(r, rows - r) ** 2 + min(c, columns - c) ** 2) / 2) for r, c in shifts]
    duals = np.linalg.solve(kernels(template, template) + kcf._RIDGE * np.eye(len(shifts)), labels)
    expected = np.fft.rfft2((kernels(window, template) @ duals).reshape(cells))

    spectra = (np.fft.rfft2(x[None]) for x in (template, window))
    found = kcf.CorrelationFilter(cells, 1.0).respond(*spectra)[0, :: kcf.FINE, :: kcf.FINE]
    # Interpolation leaves out the highest column frequency.
    assert np.fft.rfft2(found)[:, :-1] == pytest.approx(expected[:, :-1], abs=1e-4)


@pytest.mark.parametrize("degrees", [0, 40, 100, 180, 300])
def test_hog_puts_a_slope_in_the_bin_of_its_direction(degrees):
    y, x = np.mgrid[-8:8, -8:8]
    slope = 128 + 8 * (x * np.cos(np.radians(degrees)) + y * np.sin(np.radians(degrees)))
    assert hog(slope.astype(np.uint8)[None])[0, :, 1, 1].argmax() == degrees // 20


def test_a_template_finds_its_own_figure_and_not_another():
    store, label, place = (
        TemplateStore(TemplateConfig()),
        np.array([5]),
        coordinates_of(box_at(100)[None]),
    )
    store.learn(0.0, label, store.windows_at(picture({1: box_at(100)}), place))

    response, across, down = store.respond(picture({1: box_at(109, 95)}), label, place)
    row, column = np.unravel_index(response.argmax(), response.shape[1:])
    assert [across[0, column], down[0, row]] == pytest.approx([109, 95], abs=1.5)
    assert store.respond(picture({2: box_at(100)}), label, place)[0].max() < 0.7 * response.max()

    store.keep(np.array([6]))
    assert not store.knows(label).any()
