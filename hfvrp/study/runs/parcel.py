"""Send a run to another process together with the user's code, as it is loaded here.

A function from a file usually travels as its name. A worker might not find that file, or might still hold an
older version of it, whose results would then be kept as the new version's.
"""

import pickle
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from io import BytesIO
from typing import Any

import cloudpickle

from hfvrp.model.errors import InputError
from hfvrp.solvers.own import find_algorithm
from hfvrp.source import is_users_own
from hfvrp.study.runs.run import Run


class Parcel:
    def __init__(self, run: Run) -> None:
        self.run = replace(run, algorithm=find_algorithm(run.algorithm))

    def __reduce__(self) -> tuple[Any, ...]:
        names = self.run.own_code().modules & sys.modules.keys() - cloudpickle.list_registry_pickle_by_value()
        modules = [sys.modules[name] for name in names if _is_users_module(name)]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            _Pickler(file := BytesIO()).dump(self.run)
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(
                f"your code cannot be sent to another process: {error}. Set HFVRP_JOBS=1."
            ) from None
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
        return _unpack, (file.getvalue(),)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        """A function under `functools.cache` would travel by name even from a notebook."""
        if isinstance(thing, type(lru_cache(len))) and _is_users_module(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _is_users_module(name: str) -> bool:
    return name.partition(".")[0] != "hfvrp" and (name not in sys.modules or is_users_own(sys.modules[name]))


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def _unpack(content: bytes) -> Parcel:
    return Parcel(pickle.loads(content))
