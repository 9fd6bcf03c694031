"""Running many studies: each is prepared here, looked for in the cache, and simulated in a pool if it is not there."""

from __future__ import annotations

import contextlib
import functools
import queue
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from typing import Any, Self

from eplugin.core.errors import EpluginError
from eplugin.engine.harvest import Harvest
from eplugin.solar.check import weather_warnings
from eplugin.solar.epw import Weather
from eplugin.sources.case import Case
from eplugin.sources.model.finished import awaiting, finished
from eplugin.sources.model.prepare import Prepared
from eplugin.sources.model.simulate import (
    Progress,
    ready_to_run,
    sized_by,
    sizing_study,
    uncontrolled_study,
    weather_of,
)
from eplugin.sources.runs.cache import RunCache
from eplugin.sources.runs.job import POLL_SECONDS, Job, as_failure, make_job, weather_file
from eplugin.sources.runs.packing import unpack
from eplugin.sources.runs.pools import open_pool
from eplugin.study.study_file import Study

_WEATHERS_KEPT = 32


@dataclass(frozen=True)
class Failure:
    """A study that could not be prepared or simulated."""

    study: Study
    error: EpluginError

    @property
    def message(self) -> str:
        return str(self.error)


class _SiteWeather:
    """A weather file, read and checked once for all the runs that use it."""

    def __init__(self, source: str | None) -> None:
        self.weather: Weather = weather_of(Study.model_construct(weather=source))
        self.file = weather_file(self.weather)

    @functools.cached_property
    def warnings(self) -> list[str]:
        return weather_warnings(self.weather)


@dataclass
class _Task:
    """A study on its way. `steps` yields the jobs that it needs, and is sent their results."""

    index: int
    steps: Generator[list[Job], list[Harvest], Case]
    keys: list[str] | None = None
    results: dict[str, Harvest | EpluginError] = field(default_factory=dict)
    cached: bool = True


class Executor:
    """Leaving its `with` block ends whatever still runs. `simulated` counts the engine runs that have finished.

    `scheduler` is the address of a Dask scheduler, or a Dask client; `workers` is for this machine only.
    """

    def __init__(self, *, workers: int | None = None, scheduler: Any = None) -> None:
        self._cache = RunCache()
        self._pool = open_pool(workers, scheduler)
        self._weather = functools.lru_cache(_WEATHERS_KEPT)(_SiteWeather)
        self.simulated = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        self._pool.close()
        if error_type is None:  # an interrupted sweep keeps all its runs, so that it can resume
            self._cache.prune()

    def finish(
        self, studies: Sequence[Study], progress: Progress | None = None, label: str = "Simulating"
    ) -> Iterator[tuple[int, Case | Failure]]:
        """Each study's place in `studies` and its result, in the order in which they finish."""
        new = (_Task(index, self._steps(study)) for index, study in enumerate(studies))
        ready: deque[_Task] = deque()
        waiting: dict[str, list[_Task]] = {}
        done: queue.SimpleQueue[tuple[str, Future[bytes | EpluginError]]] = queue.SimpleQueue()
        left = len(studies)

        def keep(key: str, future: Future[bytes | EpluginError]) -> None:
            # This runs at once, in another thread, so a run is safe on disk even while the caller is busy.
            try:
                if not future.cancelled() and not future.exception() and isinstance(packed := future.result(), bytes):
                    self._cache.put(key, packed)
            finally:
                done.put((key, future))

        def start(task: _Task, jobs: list[Job]) -> None:
            task.keys, task.results = [job.key for job in jobs], {}
            for key, job in {job.key: job for job in jobs}.items():
                if key not in waiting and (found := self._cache.get(key)):
                    task.results[key] = found
                    continue
                if key not in waiting:
                    task.cached = False
                    self._pool.submit(job).add_done_callback(functools.partial(keep, key))
                waiting.setdefault(key, []).append(task)
            if task.results.keys() == set(task.keys):
                ready.appendleft(task)

        def collect(key: str, future: Future[bytes | EpluginError]) -> None:
            answer = future.result()
            self.simulated += isinstance(answer, bytes)
            result = unpack(answer, key) if isinstance(answer, bytes) else answer
            for task in waiting.pop(key):
                task.results[key] = result
                if task.results.keys() == set(task.keys or ()):
                    ready.append(task)

        while left:
            if progress:
                what = f"{label} {len(studies) - left}/{len(studies)}"
                progress(what if self._pool.slots() else "Waiting for Dask workers", 1 - left / len(studies), {})
            room = len(waiting) < self._pool.backlog()
            task = (ready.popleft() if ready else next(new, None)) if room else None
            if task is None:
                with contextlib.suppress(queue.Empty):
                    collect(*done.get(timeout=POLL_SECONDS))
            elif isinstance(step := _advance(task, studies[task.index]), list):
                start(task, step)
            else:
                left -= 1
                yield task.index, step

    def _steps(self, study: Study) -> Generator[list[Job], list[Harvest], Case]:
        site = self._weather(study.weather)

        def job(prepared: Prepared) -> Job:
            return make_job(prepared, site.file, site.weather.utc_offset_hours)

        bare = sizing_study(study)
        study = sized_by(study, (yield [job(ready_to_run(bare, site.weather))])[0] if bare else None)
        prepared, plain = ready_to_run(study, site.weather), uncontrolled_study(study)
        case, jobs = awaiting(study, prepared, site.weather), [job(prepared)]
        del prepared  # many studies wait here at once
        main, *uncontrolled = yield jobs + ([job(ready_to_run(plain, site.weather))] if plain else [])
        return finished(case, site.warnings, main, *uncontrolled)

    @property
    def warnings(self) -> list[str]:
        return [self._cache.problem] if self._cache.problem else []


def _advance(task: _Task, study: Study) -> list[Job] | Case | Failure:
    harvests: list[Harvest] = []
    for key in task.keys or ():
        if isinstance(result := task.results[key], EpluginError):
            return Failure(study, result)
        harvests.append(result)
    try:
        return next(task.steps) if task.keys is None else task.steps.send(harvests)
    except StopIteration as end:
        case: Case = end.value
        return replace(case, cached=task.cached)
    except Exception as error:
        return Failure(study, as_failure(error))


def run_all(
    studies: Sequence[Study], *, workers: int | None = None, scheduler: Any = None, progress: Progress | None = None
) -> list[Case | Failure]:
    """A result for each study, in their order. To keep only a part of each in memory, use `Executor.finish`."""
    with Executor(workers=workers, scheduler=scheduler) as executor:
        results = dict(executor.finish(studies, progress))
    return [results[index] for index in range(len(studies))]
