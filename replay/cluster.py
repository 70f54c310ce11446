"""Spread replications over a Dask cluster."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib import metadata
from typing import Any

from goldenhour_base.errors import InputError
from replay.workers import Answer, Item, Shared

_CONNECT_TIMEOUT_S, _WORKER_TIMEOUT_S, _LOOK_EVERY_S = 10, 60, 5


class Cluster:
    """Workers on a Dask cluster, for `Run` or `Effort`.

    `client` is a `distributed.Client` whose workers have this version of Goldenhour. Each task draws its own
    calls from the seed, so it gives the same figures wherever it runs.
    """

    def __init__(self, client: Any) -> None:
        self._client = client

    def map(
        self, work: Callable[[Shared, Item], Answer], shared: Shared, items: Sequence[Item]
    ) -> Iterator[Answer]:
        from cloudpickle import dumps, loads
        from distributed import KilledWorker

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # A task and not scattered data, so that the scheduler can make it again when a worker dies.
            handle = self._client.submit(loads, dumps(shared))
        futures = [
            self._client.submit(_work_on, work, handle, dumps(item), pure=False, priority=-turn)
            for turn, item in enumerate(items)
        ]
        try:
            for future in futures:
                yield self._result_of(future)
        except KilledWorker as error:
            raise InputError(
                f"Workers died again and again on one replication. Give them more memory. {error}"
            ) from None
        except CancelledError:
            raise InputError(
                "The Dask scheduler went away or cancelled the work. See its log, and run this again."
            ) from None
        finally:
            if self._client.status == "running":
                self._client.cancel(futures)

    def _result_of(self, future: Any) -> Any:
        """Dask would wait for ever for a worker to come back."""
        while True:
            try:
                return future.result(timeout=_LOOK_EVERY_S)
            except TimeoutError:
                if future.status == "error":
                    return future.result()  # The work's own error.
            try:
                self._client.wait_for_workers(1, timeout=_WORKER_TIMEOUT_S)
            except TimeoutError:
                raise InputError(
                    f"The Dask cluster has had no worker for {_WORKER_TIMEOUT_S} s. See the workers' logs,"
                    " start one, and run this again."
                ) from None
            except OSError:
                raise CancelledError from None


def _work_on(work: Callable[[Any, Any], Any], shared: Any, item: bytes) -> Any:
    """The item comes pickled, as Dask would otherwise look inside it for tasks."""
    from cloudpickle import loads

    return work(shared, loads(item))


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs the extra `cluster`. In Goldenhour's folder, run pip install '.[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}: {error}. Write it like tcp://HOST:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_TIMEOUT_S)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no worker. Start one: dask worker {address}"
            ) from None
        _check_versions(client)
        yield Cluster(client)


def _check_versions(client: Any) -> None:
    """Dask compares only its own libraries, and another Goldenhour could give other figures in silence."""
    own = metadata.version("goldenhour")
    found = client.run(metadata.version, "goldenhour", on_error="return")
    for worker, version in found.items():
        if version != own:
            has = f"Goldenhour {version}" if isinstance(version, str) else "no Goldenhour"
            raise InputError(f"The Dask worker {worker} has {has}. Install {own} there, as here.")
