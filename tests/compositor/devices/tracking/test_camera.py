from unittest import mock

import cv2
import numpy as np
import pytest

from compositor.devices.tracking.tracker import source_for
from panel_model.errors import OffaxisError
from panel_model.settings import Settings
from tests.compositor.devices.tracking.heads import LAPTOP, RATE, frame_of, portrait, wandering, write_video

REST = np.array(LAPTOP["eye"])


@pytest.fixture
def places(tmp_path):
    """Where a camera puts the eye in each frame; NaN with no face. Time is the frames', not the clock's."""

    def run(frames, **settings):
        video = write_video(tmp_path / "head.avi", frames)
        camera = source_for(Settings(track=f"camera:{video}", **LAPTOP | settings))
        camera.open()
        capture, found = cv2.VideoCapture(str(video)), []
        while (frame := capture.read()[1]) is not None:
            place = camera.locate(len(found) / RATE, cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY))
            camera.rest = place if camera.rest is None else camera.rest
            found.append(np.full(3, np.nan) if place is None else REST + camera.offset(place))
        camera.close()
        return np.array(found)

    return run


def miss(found, true):
    return np.linalg.norm(found - true, axis=1).max()


@pytest.mark.parametrize(("name", "tilt"), [("collins", 0), ("hopper", 12)])
def test_a_photograph_is_followed_along_a_known_path(places, name, tilt):
    path, face = wandering(3.5), portrait(name)
    assert miss(places(frame_of((face, at), tilt=tilt) for at in path), path) < 15


def test_the_cameras_place_counts(places):
    path, face = np.linspace(REST, REST + np.array([0, 0, 100]), 15), portrait()
    frames = [frame_of((face, at)) for at in path]
    assert miss(places(frames), path) < 5
    assert miss(places(frames, camera=(0, -97)), path) > 30


def test_a_second_face_never_takes_over_even_while_the_first_is_hidden(places):
    first, second = (portrait(), REST), (portrait("hopper"), (-160, 60, 440))
    scenes = [[first]] * 3 + [[first, second]] * 15 + [[second]] * 30 + [[first, second]] * 20
    found = places(frame_of(*heads) for heads in scenes)
    assert np.isnan(found[20:48]).all()
    assert miss(found[[*range(18), -1]], REST) < 20
    assert np.nanmax(np.abs(found - REST)) < 20


def test_a_frame_that_opencv_cannot_decode_is_a_failure_like_any_other(monkeypatch):
    broken = mock.Mock(read=lambda: (True, cv2.imdecode(np.empty(0, np.uint8), cv2.IMREAD_COLOR)))
    monkeypatch.setattr(cv2, "VideoCapture", lambda *_: broken)
    with pytest.raises(OffaxisError, match="camera 77"):
        source_for(Settings(track="camera:77", **LAPTOP)).open()


def test_a_picture_with_no_face_gives_no_place(places):
    from skimage import data

    assert np.isnan(places([cv2.resize(data.coffee(), (640, 480))] * 15)).all()


@pytest.mark.parametrize("shape", [(1, 1), (2, 900), (2000, 2), (1080, 1920)])
def test_a_picture_of_any_shape_is_searched(tmp_path, shape):
    cv2.imwrite(str(tmp_path / "still.png"), np.full(shape, 90, np.uint8))
    camera = source_for(Settings(track=f"camera:{tmp_path / 'still.png'}", **LAPTOP))
    camera.open()
    assert camera.read(0) is None
    camera.close()
