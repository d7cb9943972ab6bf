"""Matplotlib's settings belong to the whole process, and drawing must leave them alone."""

import io
import multiprocessing
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import pytest

import rubeola
from rubeola.report.figures.style import styled


@pytest.fixture(scope="module")
def run():
    return rubeola.simulate("sirv", 10)


def settings():
    return dict.copy(mpl.rcParams)


def pixels(run):
    buffer = io.BytesIO()
    rubeola.plot(run, states=["I"]).savefig(buffer, format="raw", dpi=30)
    return buffer.getvalue()


def test_threads_draw_what_one_draws_and_leave_the_settings(run):
    alone, before, interval = pixels(run), settings(), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(3) as pool:
            drawn = list(pool.map(pixels, [run] * 9))
    finally:
        sys.setswitchinterval(interval)
    assert settings() == before
    assert [each == alone for each in drawn] == [True] * 9


def test_a_drawing_keeps_its_style_when_an_earlier_one_ends():
    before, entered, ended = settings(), threading.Event(), threading.Event()

    def later():
        with styled():
            entered.set()
            ended.wait()
            return settings()

    with ThreadPoolExecutor(1) as pool:
        with styled():
            whole, seen = settings(), pool.submit(later)
            entered.wait(0.5)  # its opportunity to overlap, which it should not take
        ended.set()
    assert seen.result() == whole != before
    assert settings() == before


def test_a_setting_made_during_a_drawing_is_kept():
    with mpl.rc_context():
        with styled():
            mpl.rcParams["image.cmap"] = "gray"
        assert mpl.rcParams["image.cmap"] == "gray"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_during_a_drawing_can_draw(run):
    alone, before = pixels(run), settings()
    drawing, forking = threading.Event(), threading.Event()

    def draw():
        with styled():
            drawing.set()
            forking.wait()
            pixels(run)

    def in_the_child():
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(pixels, run).result() == alone
        assert settings() == before

    thread = threading.Thread(target=draw)
    thread.start()
    drawing.wait()
    child = multiprocessing.get_context("fork").Process(target=in_the_child)
    forking.set()
    child.start()
    thread.join()
    child.join(120)
    child.kill()
    assert child.exitcode == 0
