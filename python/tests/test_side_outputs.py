from support import JobTest, OnEach, WithTimestamp, WithWatermark, first, set_timer, tumbling

from pyflink.common import Types, Watermark
from pyflink.datastream import OutputTag, ProcessFunction, ProcessWindowFunction

ODD = OutputTag("odd")


class SplitOdd(ProcessFunction):
    def process_element(self, value, ctx):
        yield (ODD, value) if value % 2 else value


class SideOutputTest(JobTest):
    def test_a_tagged_value_leaves_the_main_output(self):
        main = self.values(1, 2, 3).process(SplitOdd())
        main.map(self.log.add)
        self.assertEmits(main.get_side_output(ODD), [1, 3])
        self.assertEqual(self.log, [2])

    def test_a_side_output_that_nobody_reads_is_dropped(self):
        self.assertEmits(self.values(1, 2).process(SplitOdd()), [2])

    def test_tags_match_by_name(self):
        main = self.values(1, 2).process(SplitOdd())
        main.get_side_output(OutputTag("other")).map(self.log.add)
        self.assertEmits(main.get_side_output(OutputTag("odd")), [1])
        self.assertEqual(self.log, [])

    def test_the_tags_type_applies_and_not_that_of_the_main_output(self):
        main = self.values(1, 2).process(SplitOdd(), Types.INT())
        main.print()
        main.get_side_output(OutputTag("odd", Types.DOUBLE())).print()
        self.assertEqual(self.printed(), ["1.0", "2"])

    def test_a_misfit_names_the_side_output(self):
        side = self.values(1).process(SplitOdd()).get_side_output(OutputTag("odd", Types.STRING()))
        self.assertFails(side, "Side output odd", "not a str", error=TypeError)

    def test_a_side_output_does_not_pass_the_next_step(self):
        self.assertEmits(self.values(1).process(SplitOdd()).map(abs).get_side_output(ODD), [])

    def test_a_flat_map_can_emit_to_one(self):
        self.assertEmits(self.values(1).flat_map(lambda n: [(ODD, n)]).get_side_output(ODD), [1])

    def test_a_timer_can_emit_to_one(self):
        timers = self.keyed(("a", 3)).process(OnEach(set_timer, lambda *_: [(ODD, "rang")]))
        self.assertEmits(timers.get_side_output(ODD).process(WithTimestamp()), [("rang", 3)])

    def test_a_window_function_can_emit_to_one(self):
        class Aside(ProcessWindowFunction):
            def process(self, key, context, elements):
                yield ODD, key

        main = self.keyed(("a", 1)).window(tumbling(5)).process(Aside())
        self.assertEmits(main.get_side_output(ODD).process(WithTimestamp()), [("a", 4)])

    def test_watermarks_reach_a_side_output(self):
        main = self.events((1, 0), Watermark(7), (3, 8)).map(first).process(SplitOdd())
        side = main.get_side_output(ODD).rebalance().filter(lambda n: n == 3)
        self.assertEmits(side.process(WithWatermark()), [(3, 7)])

    def test_a_name_in_place_of_a_tag_is_refused(self):
        with self.assertRefused("Expected an OutputTag", error=TypeError):
            self.values(1).get_side_output("odd")
