"""A record that is changed after it was emitted or stored does not change elsewhere."""

from dataclasses import dataclass

from support import Gather, JobTest, QuietTrigger, collect, first, sliding, tumbling

from pyflink.common import Row, Types, Watermark
from pyflink.datastream import OutputTag, ProcessFunction, TriggerResult, WindowFunction
from pyflink.datastream.window import CountTrigger


@dataclass
class Box:
    items: list


def grown(items):
    items.append("more")
    return items


def add_in_place(a, b):
    a[1] += b[1]
    return a


def reuse_one_list(_):
    record = ["a", 0]
    for record[1] in (1, 2):
        yield record


class Spoil(WindowFunction):
    """Emits the second fields, and then ruins all that it was given."""

    def apply(self, key, window, inputs):
        yield [record[1] for record in inputs]
        for record in inputs:
            record[1] = "spoilt"
        inputs.clear()


class BetweenStepsTest(JobTest):
    def test_a_reused_list_is_collected_as_it_was(self):
        self.assertEmits(self.values(0).flat_map(reuse_one_list), [["a", 1], ["a", 2]])

    def test_a_reused_list_crosses_a_key_by_as_it_was(self):
        keyed = self.values(0).flat_map(reuse_one_list).key_by(first)
        self.assertEmits(keyed.map(tuple), [("a", 1), ("a", 2)])

    def test_a_reused_list_declared_as_a_tuple_crosses_as_it_was(self):
        pair = Types.TUPLE([Types.STRING(), Types.INT()])
        stream = self.values(0).flat_map(reuse_one_list, pair).rebalance()
        self.assertEmits(stream, [("a", 1), ("a", 2)])

    def test_a_reused_list_is_printed_as_it_was(self):
        self.values(0).flat_map(reuse_one_list).print()
        self.assertEqual(self.printed(), ["['a', 1]", "['a', 2]"])

    def test_two_readers_do_not_see_each_others_changes(self):
        holders = {
            "tuple": (lambda: ([],), first),
            "dict": (lambda: {"k": []}, lambda value: value["k"]),
            "Row": (lambda: Row(k=[]), first),
            "object": (lambda: Box([]), lambda value: value.items),
        }
        for kind, (make, list_in) in holders.items():
            with self.subTest(kind):
                stream = self.values(make).map(lambda make: make())
                stream.map(list_in).map(grown)
                self.assertEmits(stream.map(list_in), [[]])

    def test_a_side_output_does_not_see_changes_in_the_main_one(self):
        tag = OutputTag("side")

        class Both(ProcessFunction):
            def process_element(self, value, ctx):
                yield tag, value
                yield value

        main = self.values([]).process(Both())
        main.get_side_output(tag).map(grown)
        self.assertEmits(main, [[]])

    def test_a_second_job_reads_the_collection_unchanged(self):
        stream = self.values([]).map(grown)
        self.assertEqual([collect(stream), collect(stream)], [[["more"]], [["more"]]])

    def test_a_rolling_result_is_emitted_as_it_was(self):
        keyed = self.values(["a", 1], ["a", 2], ["a", 3]).key_by(first)
        self.assertEmits(keyed.reduce(add_in_place), [["a", 1], ["a", 3], ["a", 6]])

    def test_the_next_step_cannot_change_a_rolling_result(self):
        sums = self.values(["a", 1], ["a", 2]).key_by(first).sum(1)
        self.assertEmits(sums.map(grown), [["a", 1, "more"], ["a", 3, "more"]])

    def test_an_immutable_record_is_not_copied(self):
        record = ("a", (1, "b"))
        (collected,) = collect(self.values(record).key_by(first).filter(bool))
        self.assertIs(collected, record)

    def test_a_record_that_contains_itself_passes(self):
        record = ["a"]
        record.append(record)
        self.assertEmits(self.values(record).rebalance().map(lambda r: r[1] is r), [True])


class InWindowsTest(JobTest):
    def test_sliding_windows_have_their_own_records(self):
        self.assertEmits(self.keyed(["a", 3]).window(sliding(4, 2)).apply(Spoil()), [[3], [3]])

    def test_sliding_windows_reduce_their_own_records(self):
        windows = self.keyed(["a", 2], ["a", 3]).window(sliding(4, 2))
        self.assertEmits(windows.reduce(add_in_place), [["a", 5], ["a", 5]])

    def test_sliding_count_windows_reduce_their_own_records(self):
        windows = self.keyed(["a", 1], ["a", 2], ["a", 3], ["a", 4]).count_window(3, 1)
        self.assertEmits(windows.reduce(add_in_place), [["a", 6], ["a", 9]])

    def test_a_function_cannot_change_what_fires_again(self):
        keyed = self.keyed(["a", 1], Watermark(4), ["a", 2])
        windows = keyed.window(tumbling(5)).allowed_lateness(5)
        self.assertEmits(windows.apply(Spoil()), [[1], [1, 2]])

    def test_the_next_step_cannot_change_an_accumulator(self):
        windows = self.keyed(("a", 1), ("a", 2)).window(tumbling(5)).trigger(CountTrigger.of(1))
        self.assertEmits(windows.aggregate(Gather()).map(grown), [[1, "more"], [1, 2, "more"]])

    def test_a_trigger_cannot_change_the_stored_record(self):
        class Meddle(QuietTrigger):
            def on_element(self, element, timestamp, window, ctx):
                element[1] = "spoilt"
                return TriggerResult.FIRE

        windows = self.keyed(["a", 1]).window(tumbling(5)).trigger(Meddle())
        self.assertEmits(windows.apply(Spoil()), [[1]])
