"""Names are found wherever some PyFlink from 1.12 on has them."""

from importlib import import_module

from support import JobTest

import pyflink
from ebbtide import UnsupportedError
from pyflink import common, datastream
from pyflink.common import Configuration, Types, typeinfo
from pyflink.datastream import connectors, state


def starred(module):
    names = {}
    exec(f"from {module} import *", names)
    return names


class ImportPathTest(JobTest):
    def test_a_module_offers_what_pyflinks_module_imports(self):
        for module, name, home in (
            ("common.watermark_strategy", "Duration", common),
            ("common.state", "ValueState", state),
            ("datastream.connectors.file_system", "Encoder", common),
            ("datastream.data_stream", "KeyedProcessFunction", datastream),
            ("datastream.functions", "ValueStateDescriptor", state),
            ("datastream.state", "Time", common),
            ("datastream.stream_execution_environment", "TimeCharacteristic", datastream),
            ("datastream.window", "OutputTag", datastream),
            ("datastream.window", "TypeSerializer", common),
        ):
            with self.subTest(module=module, name=name):
                self.assertIs(
                    getattr(import_module(f"pyflink.{module}"), name), getattr(home, name)
                )

    def test_a_star_import_gives_old_and_new_names(self):
        for module, names in {
            "pyflink.common": "Encoder ExecutionMode JobClient RestartStrategies",
            "pyflink.datastream": "AsyncDataStream FsStateBackend Partitioner TimeCharacteristic",
            "pyflink.datastream.connectors": "DeliveryGuarantee FileSink FlinkKafkaConsumer",
            "pyflink.datastream.connectors.kafka": "KafkaOffsetsInitializer KafkaSource",
            "pyflink.datastream.formats.avro": "AvroSchema",
            "pyflink.util.exceptions": "JavaException TableException",
        }.items():
            with self.subTest(module):
                self.assertEqual(set(names.split()) - set(starred(module)), set())

    def test_the_version_is_on_the_package(self):
        self.assertRegex(pyflink.__version__, r"^2\.\d+\.\d+")

    def test_an_old_path_to_a_missing_connector_names_it_on_use(self):
        with self.assertRefused("RMQSink", "SinkFunction in Python", error=UnsupportedError):
            connectors.RMQSink("settings", "queue")

    def test_a_misspelt_connector_is_an_import_error(self):
        with self.assertRaises(ImportError):
            exec("from pyflink.datastream.connectors import KafkaSauce")

    def test_reaching_into_java_is_refused_on_use(self):
        from pyflink.java_gateway import get_gateway

        for name, use in {
            "get_gateway": get_gateway,
            "_j_stream_execution_environment": lambda: self.env._j_stream_execution_environment.a(),
            "j_configuration": lambda: Configuration(j_configuration=object()),
            "get_java_type_info": Types.INT().get_java_type_info,
        }.items():
            with self.subTest(name), self.assertRefused(name, error=UnsupportedError):
                use()

    def test_a_clause_for_javas_errors_lets_others_through(self):
        from pyflink.util.exceptions import JavaException, Py4JJavaError

        with self.assertRaises(KeyError):
            try:
                raise KeyError
            except (Py4JJavaError, JavaException):
                self.fail("Neither is a KeyError.")


class OldTypeNameTest(JobTest):
    def test_the_long_names_give_the_same_types(self):
        long = Types.LONG()
        self.assertEqual(typeinfo.BasicTypeInfo.LONG_TYPE_INFO(), long)
        self.assertEqual(
            typeinfo.BasicArrayTypeInfo.LONG_ARRAY_TYPE_INFO(), Types.BASIC_ARRAY(long)
        )
        self.assertEqual(
            typeinfo.PrimitiveArrayTypeInfo.LONG_PRIMITIVE_ARRAY_TYPE_INFO(),
            Types.PRIMITIVE_ARRAY(long),
        )

    def test_the_argument_names_of_1_12_are_accepted(self):
        row = Types.ROW_NAMED(names=["a"], types=[Types.INT()])
        self.assertEqual(repr(row), "RowTypeInfo(a: Integer)")

    def test_a_streams_old_argument_names_are_accepted(self):
        stream = self.values(1).flat_map(lambda n: [n], result_type=Types.DOUBLE())
        keyed = stream.key_by(int, key_type_info=Types.INT())
        self.assertEqual(stream.get_type(), Types.DOUBLE())
        self.assertEmits(keyed.sum(), [1.0])

    def test_javas_other_dates_are_the_sql_types(self):
        local = typeinfo.LocalTimeTypeInfo
        self.assertEqual(local(local.TimeType.LOCAL_DATE_TIME), Types.SQL_TIMESTAMP())
        self.assertEqual(typeinfo.ExternalTypeInfo(Types.INT()), Types.INT())
