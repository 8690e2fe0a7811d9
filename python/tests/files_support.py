"""What the tests of files share."""

import os
import re
import tempfile
from pathlib import Path

from support import JobTest, collect

from pyflink.common import WatermarkStrategy
from pyflink.datastream.connectors.file_system import BucketAssigner, FileSource


class FileTest(JobTest):
    """Each test works in an empty folder of its own."""

    def setUp(self):
        super().setUp()
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def stream(self, source):
        return self.env.from_source(source, WatermarkStrategy.no_watermarks(), "files")

    def reading(self, stream_format, content):
        """The stream of a file called `in` with this content."""
        Path("in").write_bytes(content if isinstance(content, bytes) else content.encode())
        return self.stream(FileSource.for_record_stream_format(stream_format, "in").build())

    def read(self, stream_format, content):
        return collect(self.reading(stream_format, content))

    def written(self, stream, builder):
        """Runs the job into a sink whose folder is `out`, and gives the text of its one part."""
        flat = BucketAssigner.base_path_bucket_assigner()
        stream.sink_to(builder.with_bucket_assigner(flat).build())
        self.env.execute()
        (part,) = Path("out").iterdir()
        text = part.read_bytes().decode()
        part.unlink()
        return text


def files_in(folder):
    """Each file's text by its path, with every UUID written as ID."""
    return {
        re.sub(
            "[0-9a-f]{8}-[0-9a-f-]{27}", "ID", path.relative_to(folder).as_posix()
        ): path.read_text()
        for path in Path(folder).rglob("*")
        if path.is_file()
    }
