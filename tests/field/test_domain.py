"""Padding, moving and outlining a domain."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import napari_woundfield as wf
from helpers.simulations import aimless

SETTINGS = wf.FieldSettings(grid_nodes=2000)


def blobs(seed):
    noise = np.random.default_rng(seed).normal(size=(60, 90))
    return wf.Domain(ndimage.gaussian_filter(noise, 3) > 0, (1.3, 1.7), (-3.0, 4.0))


def scattered(domain, seed=0):
    return domain.corner + domain.extent * np.random.default_rng(seed).uniform(-0.3, 1.3, (900, 2))


@given(seed=st.integers(0, 10**6), share=st.floats(0, 1))
def test_padding_adds_only_outside_pixels_and_comes_off_again(seed, share):
    domain = blobs(seed)
    padded, xy = domain.padded(share), scattered(domain, seed)
    assert padded.mask.shape == tuple(np.add(domain.mask.shape, 2 * round(90 * share)))
    np.testing.assert_array_equal(padded.contains(xy), domain.contains(xy))
    assert padded.padded(share).same_as(padded)
    assert padded.scaled(2).trimmed().same_as(domain.scaled(2))


@pytest.mark.parametrize("method", ["exact", "consensus"])
def test_padding_does_not_change_the_field(method):
    smoothed, domain, settings = wf.smooth(aimless(0)), blobs(0), SETTINGS.but(method=method)
    plain, padded = (wf.reconstruct_field(smoothed, d, settings) for d in (domain, domain.padded()))
    np.testing.assert_allclose(padded.raster, plain.raster, atol=1e-9)


def test_the_grid_follows_paint_into_the_padding():
    tracks = aimless(0)
    box = wf.Domain.bounding_box(tracks)
    padded = box.padded()
    left, top, _, _ = padded.padding
    padded.mask[top + 100 : top + 140, left - 50 : left] = True
    field = wf.reconstruct_field(wf.smooth(tracks), padded, SETTINGS)
    assert field.domain.mask.shape == (box.mask.shape[0], box.mask.shape[1] + 50)
    assert np.isfinite(field.at(box.origin + np.multiply((-45, 120), box.spacing))).all()


def test_an_erased_padded_domain_is_empty_and_padding_must_fit():
    with pytest.raises(wf.InputError, match="domain is empty"):
        wf.reconstruct_field(wf.smooth(aimless(0)), wf.Domain(np.zeros((9, 9))).padded())
    with pytest.raises(wf.InputError, match="does not fit"):
        wf.Domain(np.ones((9, 9)), padding=(5, 0, 4, 0))


def test_a_shifted_domain_contains_the_shifted_points():
    domain = blobs(0)
    xy, offset = scattered(domain), np.array([7.25, -30.5])
    np.testing.assert_array_equal(domain.shifted(offset).contains(xy + offset), domain.contains(xy))


@given(seed=st.integers(0, 10**6))
def test_the_outline_is_closed_and_parts_inside_from_outside_to_a_pixel(seed):
    domain = blobs(seed)
    lines, xy = domain.padded().outline(), scattered(domain, seed)
    assert all(np.array_equal(line[0], line[-1]) for line in lines)
    enclosed = sum(shapely.contains_xy(shapely.Polygon(line), *xy.T) for line in lines) % 2 == 1
    wrong = shapely.points(xy[enclosed != domain.contains(xy)])
    assert (shapely.distance(wrong, shapely.MultiLineString(lines)) < 1.2 * 1.7).all()


def test_a_rectangle_needs_few_points_and_nothing_needs_none():
    (line,) = wf.Domain(np.ones((300, 500))).outline()
    assert len(line) <= 9
    assert wf.Domain(np.zeros((3, 5))).outline() == []
