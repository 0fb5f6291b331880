"""Threads, and the progress and cancelling that pass through them."""

import threading
import time

import pytest
from isogal.core import Cancelled, Progress
from isogal.core.parallel import map_chunks, ordered_map, share_out, side_by_side, thread_count
from threadpoolctl import threadpool_info, threadpool_limits


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setenv("ISOGAL_THREADS", "2")


def test_results_come_in_order_though_the_first_task_ends_last():
    second_is_done = threading.Event()

    def work(number):
        if number == 0:
            assert second_is_done.wait(30)
        second_is_done.set()
        return number

    assert list(ordered_map(work, range(5), 5)) == [0, 1, 2, 3, 4]


def test_tasks_are_drawn_only_as_results_are_taken():
    tasks = iter(range(100))
    results = ordered_map(abs, tasks, 100, in_flight=4)
    assert next(results) == 0
    results.close()
    assert next(tasks) == 4


def test_cancelling_leaves_the_remaining_tasks_undone():
    done = []
    with pytest.raises(Cancelled):
        map_chunks(done.append, 1000, 1, Progress(is_cancelled=lambda: len(done) > 10))
    assert len(done) < 30


def test_a_tasks_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        map_chunks(lambda part: 1 / (part.start - 4), 10, 2)


@pytest.mark.parametrize("count", [0, 1, 31, 64, 129, 1000])
def test_shares_cover_all_and_are_even_and_never_too_long(count):
    parts = share_out(lambda part: range(count)[part], count, 128)
    assert [number for part in parts for number in part] == list(range(count))
    assert all(len(parts[0]) <= len(part) <= min(len(parts[0]) + 1, 128) for part in parts)
    assert len(parts) % 2 == 0 or count < 52


def test_one_thread_is_the_callers(monkeypatch):
    monkeypatch.setenv("ISOGAL_THREADS", "1")
    assert set(map_chunks(lambda _: threading.get_ident(), 9, 2)) == {threading.get_ident()}


@pytest.mark.parametrize(("threads", "share"), [(1, 1), (2, 1), (16, 7)])
def test_tasks_side_by_side_share_the_threads(monkeypatch, threads, share):
    monkeypatch.setenv("ISOGAL_THREADS", str(threads))
    assert side_by_side(lambda *_: thread_count(), range(5), Progress()) == [share] * 5
    monkeypatch.setenv("ISOGAL_THREADS", "7")
    assert thread_count() == 7


def test_tasks_side_by_side_move_the_bar_and_stop_at_anothers_error():
    is_shown = threading.Event()

    def work(number, progress):
        progress.update(0.5)
        if number == 0:
            assert is_shown.wait(30)
            raise ZeroDivisionError
        for _ in range(3000):
            progress.check()
            time.sleep(0.01)
        finished.append(number)

    finished = []
    with pytest.raises(ZeroDivisionError):
        side_by_side(work, range(2), Progress(lambda share: share == 0.5 and is_shown.set()))
    assert finished == []


def test_each_step_moves_the_bar_over_its_own_share():
    shown = []
    first, second = Progress(shown.append).split(1, 4)
    first.update(1)
    map_chunks(id, 7, 2, second)
    assert shown == pytest.approx([0.2, 0.4, 0.6, 0.8, 1.0])


def test_blas_has_one_thread_while_ours_run_and_gets_its_own_back():
    def blas_threads(_=None):
        pools = threadpool_info()
        return {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}

    map_chunks(id, 1, 1)  # loads scipy's BLAS too
    with threadpool_limits(2, "blas"):
        if blas_threads() != {2}:
            pytest.skip("this BLAS has no threads")
        assert map_chunks(blas_threads, 1, 1) == [{1}]
        assert map_chunks(blas_threads, 2, 1) == [{1}, {1}]
        assert blas_threads() == {2}
