"""Gives Apache's `pyflink` the joins of Ebbtide's. It travels with the job, so it stands alone."""

import pyflink.datastream
import pyflink.datastream.functions
from pyflink.datastream import DataStream, KeyedStream

from . import functions, interval_join, mending, refusals, script_classes, short_forms, window_join

for _name in functions.__all__:
    for _module in (pyflink.datastream, pyflink.datastream.functions):
        setattr(_module, _name, getattr(functions, _name))
        _module.__all__.append(_name)

for _owner, _method in (
    (DataStream, window_join.join),
    (DataStream, window_join.co_group),
    (KeyedStream, interval_join.interval_join),
):
    setattr(_owner, _method.__name__, _method)

short_forms.install()
mending.install()
refusals.install()
script_classes.install()
