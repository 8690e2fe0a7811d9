"""Splits lines from a tide gauge three ways: ordinary levels, floods, and what is no number."""

from pyflink.common import Types
from pyflink.datastream import OutputTag, ProcessFunction, StreamExecutionEnvironment

FLOODS = OutputTag("floods", Types.INT())
UNREADABLE = OutputTag("unreadable", Types.STRING())


class Sort(ProcessFunction):
    def process_element(self, line, ctx):
        if not line.isdigit():
            yield UNREADABLE, line
        elif int(line) >= 500:
            yield FLOODS, int(line)
        else:
            yield int(line)


env = StreamExecutionEnvironment.get_execution_environment()
levels = env.from_collection(["120", "340", "n/a", "515", "280"]).process(Sort())

levels.map(lambda level: f"level: {level} cm").print()
levels.get_side_output(FLOODS).map(lambda level: f"flood: {level} cm").print()
levels.get_side_output(UNREADABLE).map(lambda line: f"unreadable: {line}").print()
env.execute()
