"""Reads what a job is told about checkpoints and restarts, under Flink's keys and older ones."""

import os
from typing import Any

from ebbtide._bridge import Json
from ebbtide._errors import JobError
from ebbtide._options import millis
from ebbtide._settings import duration_setting
from pyflink.common.configuration import Configuration
from pyflink.common.constants import MAX_LONG_VALUE

#: Of each, the first that is set counts.
FOLDER = ("execution.checkpointing.dir", "state.checkpoints.dir")
_SAVEPOINTS = ("execution.checkpointing.savepoint-dir", "state.savepoints.dir")
_RETAINED = ("execution.checkpointing.num-retained", "state.checkpoints.num-retained")
_RESTORE = ("execution.state-recovery.path", "execution.savepoint.path")
_MAY_DROP_STATE = (
    "execution.state-recovery.ignore-unclaimed-state",
    "execution.savepoint.ignore-unclaimed-state",
)
_RESTART_TYPE = ("restart-strategy.type", "restart-strategy")
#: How `ebbtide run --restore` reaches the script's first job.
_RESTORE_VARIABLE = "EBBTIDE_RESTORE"
_MAX_INT = 2**31 - 1

#: For each strategy, our name for each setting, with Flink's and its default. Text is a duration.
_STRATEGIES: dict[str, dict[str, tuple[str, Any]]] = {
    "fixed-delay": {"attempts": ("attempts", 1), "delay": ("delay", "1000")},
    "failure-rate": {
        "maxFailures": ("max-failures-per-interval", 1),
        "interval": ("failure-rate-interval", "60000"),
        "delay": ("delay", "1000"),
    },
    "exponential-delay": {
        "initialDelay": ("initial-backoff", "1000"),
        "maxDelay": ("max-backoff", "60000"),
        "multiplier": ("backoff-multiplier", 1.5),
        "resetAfter": ("reset-backoff-threshold", "3600000"),
        "jitter": ("jitter-factor", 0.1),
        "attempts": ("attempts-before-reset-backoff", _MAX_INT),
    },
}


def checkpoint_settings(configuration: Configuration, is_batch: bool = False) -> Json:
    """The engine's `CheckpointSettings` as `settings`, and its `FolderSpec` as `storage`."""

    def key_among(keys: tuple[str, ...]) -> str:
        return next(filter(configuration.contains_key, keys), keys[0])

    def path(keys: tuple[str, ...]) -> str | None:
        return configuration.get_string(key_among(keys), "") or None

    interval = millis("execution.checkpointing.interval", -1).read(configuration)
    # As in Flink, a batch job takes no checkpoints.
    is_regular = 0 < interval < MAX_LONG_VALUE and not is_batch
    restore = os.environ.pop(_RESTORE_VARIABLE, None) or path(_RESTORE)
    if restore and is_batch:
        raise JobError("A job in BATCH mode cannot be restored. Use STREAMING, or start afresh.")
    tolerated = configuration.get_integer("execution.checkpointing.tolerable-failed-checkpoints", 0)
    return {
        "settings": {
            "interval": interval if is_regular else None,
            "minPause": millis("execution.checkpointing.min-pause", 0).read(configuration),
            "tolerableFailures": tolerated,
            "mayDropState": configuration.get_boolean(key_among(_MAY_DROP_STATE), False),
            "restart": _restart(configuration, key_among(_RESTART_TYPE)),
        },
        "storage": {
            "folder": path(FOLDER) if is_regular else None,
            "savepoints": None if is_batch else path(_SAVEPOINTS),
            "restore": restore,
            "retained": configuration.get_integer(key_among(_RETAINED), 1),
            "isOptional": True,
            "cwd": _working_folder(),
        },
    }


def is_in_use(given: Json) -> bool:
    settings, storage = given["settings"], given["storage"]
    return any(
        [settings["interval"], settings["restart"], storage["savepoints"], storage["restore"]]
    )


def _working_folder() -> str:
    try:
        return os.getcwd()
    except FileNotFoundError:
        return os.sep


def _restart(configuration: Configuration, type_key: str) -> Json | None:
    given = configuration.get_string(type_key, "none")
    spelt = given.strip().lower().replace("-", "")
    if spelt in ("none", "off", "disable"):
        return None
    kind = next((name for name in _STRATEGIES if name.replace("-", "") == spelt), None)
    if kind is None:
        kinds = ", ".join(_STRATEGIES)
        raise JobError(f'The setting "{type_key}" is {given!r}. Give one of none, {kinds}.')
    spec: Json = {"type": kind}
    for name, (flinks, default) in _STRATEGIES[kind].items():
        key = f"restart-strategy.{kind}.{flinks}"
        if isinstance(default, str):
            spec[name] = duration_setting(configuration, key, int(default))
        else:
            spec[name] = configuration.get_float(key, default)
    return spec
