"""Long pieces of work as dask tasks, on whatever scheduler is active."""

import functools
import uuid
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import dask
import dask.base
from dask.callbacks import Callback

from tifield._progress import progress_bar
from tifield._schema.cells import SOLVED_ONCE
from tifield._sweep.tokens import job_token

_MOST_PARTS = 200  # enough for a smooth bar and for a cluster, and few enough for the scheduler


class Deferred(NamedTuple):
    """Work that all cells of a sweep need: ``work(*case)`` for each case, then `finish` on the list of results."""

    work: Callable[..., Any]
    cases: Sequence[tuple[Any, ...]]
    finish: Callable[[list[Any]], Any]
    label: str

    def now(self) -> Any:
        return self.finish(in_parts(self.work, self.cases, self.label))

    def then(self, step: Callable[[Any], Any]) -> "Deferred":
        return self._replace(finish=functools.partial(_chained, self.finish, step))

    def delayed(self) -> Any:
        token = job_token(self)
        finish = dask.delayed(self.finish, name=f"finish-{token}", traverse=False)
        return dask.delayed(_finished)(finish, *_tasks(self.work, self.cases, token), dask_key_name=f"geometry-{token}")


def in_parts(work: Callable[..., Any], cases: Sequence[tuple[Any, ...]], label: str | None) -> list[Any]:
    """``work(*case)`` for each case. With no label, the caller is a task itself, and does them in turn."""
    if label is None or len(cases) < 2:
        return _part(work, cases)
    tasks = _tasks(work, cases, uuid.uuid4().hex)
    client = getattr(dask.base.get_scheduler(collections=tasks), "__self__", None)
    with progress_bar(len(tasks), 0, label, None, "part") as bar:
        if client is not None and hasattr(client, "gather"):
            parts = []
            for future in client.compute(tasks):
                parts.append(future.result())
                bar.update()
        else:
            keys = {task.key for task in tasks}
            with Callback(posttask=lambda key, *_: bar.update(key in keys)):
                parts = list(dask.compute(*tasks))
    return [result for part in parts for result in part]


def _tasks(work: Callable[..., Any], cases: Sequence[tuple[Any, ...]], token: str) -> list[Any]:
    step, shared = -(-len(cases) // _MOST_PARTS), dask.delayed(work, name=f"work-{token}", traverse=False)
    return [
        dask.delayed(_Arguments(cases[start : start + step]), name=f"cases-{token}-{start}")(
            shared, dask_key_name=(f"{SOLVED_ONCE}-{token}", start)
        )
        for start in range(0, len(cases), step)
    ]


class _Arguments:
    """dask would search plain tuples of arguments for keys."""

    def __init__(self, cases: Sequence[tuple[Any, ...]]) -> None:
        self.cases = cases

    def __call__(self, work: Callable[..., Any]) -> list[Any]:
        return _part(work, self.cases)


def _part(work: Callable[..., Any], cases: Sequence[tuple[Any, ...]]) -> list[Any]:
    return [work(*case) for case in cases]


def _finished(finish: Callable[[list[Any]], Any], *parts: list[Any]) -> Any:
    return finish([result for part in parts for result in part])


def _chained(first: Callable[[Any], Any], second: Callable[[Any], Any], value: Any) -> Any:
    return second(first(value))
