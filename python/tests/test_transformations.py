import unittest

from pyflink.datastream import StreamExecutionEnvironment


class MapTest(unittest.TestCase):
    def test_map_replaces_each_record(self):
        env = StreamExecutionEnvironment.get_execution_environment()
        doubled = env.from_collection([1, 2, 3]).map(lambda n: n * 2)
        self.assertEqual(list(doubled.execute_and_collect()), [2, 4, 6])
