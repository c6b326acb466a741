"""Chains of transforms, against ITK's resampler and CompositeTransform, and against ANTs."""

import numpy as np
import pytest
import SimpleITK as sitk

import ocrdir
from phantoms import bump, bumped_pair, centred, grid, on, organ, places, spike, texture, transform_of, turn, values

ITK = {"linear": sitk.sitkLinear, "cubic": sitk.sitkBSpline, "nearest": sitk.sitkNearestNeighbor}


def affine(d, degrees=8, scale=1.05):
    return sitk.AffineTransform((scale * turn(degrees, d)).ravel().tolist(), [1.0, -2, 0.5][:d], [3.0, 1, 0][:d])


def field_on(like, height=3):
    return on(like, bump(places(like), height))


def in_itk(chain):
    return sitk.CompositeTransform([transform_of(x) if isinstance(x, sitk.Image) else x for x in reversed(chain)])


def oblique_chain(d):
    flipped = turn(-35, d) * [-1, 1, 1][:d]
    first, second = centred((41, 37, 29)[:d], 1.3, turn(20, d)), centred((33, 35, 31)[:d], 2.1, flipped)
    return [field_on(first), affine(d), field_on(second, -2)]


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("interpolation", ITK)
@pytest.mark.parametrize("links", [slice(3), slice(2), slice(1, 3), slice(1, 2)])
def test_a_chain_agrees_with_itk(door, d, interpolation, links):
    chain, like = oblique_chain(d)[links], centred((23, 21, 17)[:d], (1.1, 0.9, 1.4)[:d], turn(50, d))
    source = centred((45, 47, 41)[:d], 1.2, turn(-10, d))
    image = on(source, texture(places(source)))
    ours = door.apply(chain, image, like=like, interpolation=interpolation)
    differences = np.abs(values(ours) - values(sitk.Resample(image, like, in_itk(chain), ITK[interpolation])))
    assert np.quantile(differences, 0.999 if interpolation == "nearest" else 1) < 1e-3
    assert np.allclose(places(ours), places(like))


@pytest.mark.parametrize("d", [2, 3])
def test_points_and_a_composed_field_agree_with_itk(door, d):
    chain, like = oblique_chain(d), centred((15, 13, 11)[:d], 1.7, turn(50, d))
    nodes, whole = places(like).reshape(-1, d), in_itk(chain)
    expected = np.array([whole.TransformPoint(node.tolist()) for node in nodes])
    assert np.allclose(door.points(chain, nodes), expected, atol=1e-4)
    assert np.allclose(door.points(chain, expected, inverse=True), nodes, atol=1e-2)
    field, figures = door.compose(chain, like=like)
    assert figures["fold_free"]
    assert np.allclose(nodes + values(field).reshape(-1, d), expected, atol=1e-4)


def test_a_composed_fold_is_told():
    with pytest.warns(UserWarning, match="folded cells"):
        _, figures = ocrdir.compose(spike((9, 9)), np.eye(3), full_output=True)
    assert not figures["fold_free"]


def test_linear_transforms_stay_linear(shell):
    one, two, point = affine(3), affine(3, -30, 0.8), (4.0, -7, 2)
    shell.run("compose", one, two, output=(both := shell.name(".mat")))
    shell.run("invert", both, output=(back := shell.name(".tfm")))
    moved = two.TransformPoint(one.TransformPoint(point))
    assert np.allclose(sitk.ReadTransform(both).TransformPoint(point), moved)
    assert np.allclose(sitk.ReadTransform(back).TransformPoint(moved), point)
    ocrdir.invert([one, two]).save(again := shell.name(".mat"))
    assert np.allclose(sitk.ReadTransform(again).TransformPoint(moved), point)


def test_label_interpolation_is_smooth_and_invents_nothing(door):
    coarse, fine = centred((16, 16), 4), centred((60, 60))
    disc = lambda like: np.where(np.linalg.norm(places(like), axis=-1) < 21, 70000, 3)  # noqa: E731
    labels, wrong = on(coarse, disc(coarse), "i4"), {}
    for way in ("nearest", "label"):
        warped = values(door.apply(on(fine, np.zeros((60, 60, 2))), labels, interpolation=way))
        assert set(np.unique(warped)) == {3, 70000}
        wrong[way] = (warped != disc(fine)).sum()
    assert wrong["label"] < 0.85 * wrong["nearest"]


def test_a_field_of_thumbnails_warps_the_full_picture(door):
    picture = lambda n, shift=0: on(grid((n, n)), texture((places(grid((n, n))) + 0.5) * 32 / n + shift))  # noqa: E731
    field = on(grid((32, 32)), np.full((32, 32, 2), 1.5))
    assert np.allclose(
        values(door.apply(field, picture(128), scale=4))[:120, :120], values(picture(128, 1.5))[:120, :120], atol=1e-4
    )
    with pytest.warns(UserWarning, match="--scale 4"):
        ocrdir.apply(field, picture(128))


@pytest.mark.parametrize(("ground", "low", "high"), [(0, -4, 4), (-1000, -200, 600), (250, 20, 200), (0, 1, 9)])
def test_padding_is_the_ground_of_the_image(door, ground, low, high):
    like = centred((64, 56))
    x = places(like)
    image = on(like, np.where(organ(x) > 0, low + (high - low) * texture(x), ground))
    assert np.all(values(door.apply(on(like, np.full(x.shape, 9.0)), image))[-5:] == ground)


@pytest.mark.parametrize("direction", [turn(0), turn(25), turn(25) * [1, -1, 1]])
def test_the_jacobian_is_analytic(door, direction):
    like, linear = centred((30, 28, 26), (0.8, 0.7, 0.9), direction), 1.2 * turn(15)
    x = places(like)
    field = on(like, (x + bump(x)) @ linear.T - x)
    det, inner = 1 - (bump(x) * x).sum(-1) / 11**2, (slice(1, -1),) * 3
    assert np.allclose(values(door.jacobian(field))[inner], 1.2**3 * det[inner], atol=2e-3)
    without = sitk.AffineTransform(linear.ravel().tolist(), [5.0, 0, 0])
    assert np.allclose(values(door.jacobian(field, log=True, without=without))[inner], np.log(det[inner]), atol=2e-3)


def test_scores_of_shifted_boxes(door):
    like, labels = grid((40, 30), 2), np.zeros((30, 40))
    labels[5:15, 10:20], labels[20:28, 4:36] = 1, 7
    points = np.array([[10.0, 10], [30, 20]])
    image, field = on(like, labels, "u1"), on(like, np.tile([4.0, 0], (30, 40, 1)))
    figures = door.score(field, labels=(image, image), points=(points, points + np.array([4, 3])))
    assert figures["dice_by_label"] == pytest.approx({"1": 0.8, "7": 30 / 32})
    assert figures["dice"] == pytest.approx((0.8 + 30 / 32) / 2)
    assert figures["surface_distance_95_by_label"]["1"] == pytest.approx(4)
    assert figures["point_error"] == pytest.approx(3)


def test_a_chain_that_cannot_work_is_named(door):
    flat, solid = field_on(centred((20, 20))), field_on(centred((9, 9, 9)))
    with pytest.raises(ValueError, match="one dimension"):
        door.apply([flat, solid], grid((9, 9)))
    with pytest.raises(ValueError, match="does not reach"):
        door.apply(flat, centred((20, 20)), like=grid((9, 9), origin=900))
    with pytest.raises(ValueError, match="does not reach"):
        door.apply(flat, grid((9, 9), origin=900))
    with pytest.raises(ValueError, match="moving"):
        door.jacobian(solid, convention="fsl")


def test_ants_applies_ours_and_we_apply_its(shell, pair, tmp_path):
    import ants

    fixed, moving = (ants.image_read(str(path)) for path in pair)
    shell.run("register", *pair, output=tmp_path / "out")
    ran = ants.registration(fixed, moving, "SyN", outprefix=str(tmp_path / "ants"), reg_iterations=(5, 5))
    for chain in ([tmp_path / "out/field.nii"], [tmp_path / "out/linear.mat"], ran["fwdtransforms"]):
        theirs = ants.apply_transforms(fixed, moving, list(map(str, chain))).numpy().T
        ours = values(shell.apply(chain, pair[1], like=pair[0]))
        assert np.allclose(ours[8:-8, 8:-8], theirs[8:-8, 8:-8], atol=1e-3)


def test_a_result_gives_transforms():
    fixed, moving, _ = bumped_pair(centred((64, 56), 1, turn(20, 2)))
    moving.SetOrigin(np.add(moving.GetOrigin(), 3).tolist())
    result = ocrdir.register(fixed, moving)
    points = np.random.default_rng(0).uniform(-15, 15, (9, 2))
    for transform in (result.simpleitk_transform(), result.itk_transform()):
        assert np.allclose(
            [list(transform.TransformPoint(p.tolist())) for p in points], result.points(points), atol=1e-4
        )
        assert np.allclose(list(transform.TransformPoint((500, 0))), (result.linear @ [500, 0, 1])[:2])
        assert np.allclose(ocrdir.points(transform, points), ocrdir.points([result], points), atol=1e-4)
