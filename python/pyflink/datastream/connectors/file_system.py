"""Files as sources and sinks."""

from pyflink._ebbtide import stand_in
from pyflink.datastream.connectors._file_policies import (
    BucketAssigner,
    DefaultRollingPolicy,
    OnCheckpointRollingPolicy,
    OutputFileConfig,
    RollingPolicy,
)
from pyflink.datastream.connectors._file_sink import NO_COMPACTION, FileSink, StreamingFileSink
from pyflink.datastream.connectors._file_source import (
    BulkFormat,
    FileEnumeratorProvider,
    FileSource,
    FileSourceBuilder,
    FileSplitAssignerProvider,
    StreamFormat,
    read_text_file_source,
)

FileCompactor = stand_in(__name__, "FileCompactor", NO_COMPACTION)
FileCompactStrategy = stand_in(__name__, "FileCompactStrategy", NO_COMPACTION)

__all__ = [
    "BucketAssigner",
    "BulkFormat",
    "DefaultRollingPolicy",
    "FileCompactStrategy",
    "FileCompactor",
    "FileEnumeratorProvider",
    "FileSink",
    "FileSource",
    "FileSourceBuilder",
    "FileSplitAssignerProvider",
    "OnCheckpointRollingPolicy",
    "OutputFileConfig",
    "RollingPolicy",
    "StreamFormat",
    "StreamingFileSink",
    "read_text_file_source",
]
