"""What `from_source` and `sink_to` take."""

from abc import ABC, abstractmethod
from typing import Any

from ebbtide._runtime.graph import Head
from ebbtide._unsupported import missing_names
from pyflink.common.typeinfo import TypeInformation
from pyflink.datastream.functions import SinkFunction

__all__ = ["Sink", "Source"]


class Source(ABC):
    @abstractmethod
    def _head(self) -> Head: ...

    @abstractmethod
    def _produced_type(self) -> TypeInformation: ...


class Sink(ABC):
    @abstractmethod
    def _function(self, input_type: TypeInformation) -> SinkFunction[Any]:
        """A new writer for one job. It gets values that conform to `input_type`."""


__getattr__ = missing_names(__name__, "DeliveryGuarantee")
