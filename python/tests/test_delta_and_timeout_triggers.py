from support import HarnessTest, Times, first, ms, send, sessions, tumbling

from pyflink.datastream.window import (
    CountTrigger,
    DeltaFunction,
    DeltaTrigger,
    EventTimeTrigger,
    GlobalWindows,
    ProcessingTimeoutTrigger,
    PurgingTrigger,
)


class Rise(DeltaFunction):
    def get_delta(self, old_data_point, new_data_point):
        return new_data_point[1] - old_data_point[1]


class TriggerTest(HarnessTest):
    def firings(self, trigger, assigner=None):
        windows = self.left.stream.key_by(first).window(assigner or GlobalWindows.create())
        return self.harness.collect(windows.trigger(trigger).apply(Times()))


class DeltaTest(TriggerTest):
    def test_it_fires_only_above_the_threshold_measured_from_the_first_record(self):
        output = self.firings(DeltaTrigger.of(3, Rise()))
        send(self.left, 10, 13, 14)
        self.assertEqual(output.take(), [[10, 13, 14]])

    def test_it_then_measures_from_the_record_that_fired(self):
        output = self.firings(PurgingTrigger.of(DeltaTrigger.of(3, Rise())))
        send(self.left, 0, 4, 7, 8)
        self.assertEqual(output.take(), [[0, 4], [7, 8]])

    def test_each_key_measures_from_its_own_record(self):
        output = self.firings(DeltaTrigger.of(3, lambda old, new: new[1] - old[1]))
        send(self.left, 0)
        send(self.left, 10, 12, key="b")
        send(self.left, 4)
        self.assertEqual(output.take(), [[0, 4]])

    def test_a_subclass_behaves_the_same(self):
        class Delta(DeltaTrigger):
            pass

        output = self.firings(Delta(3, Rise()))
        send(self.left, 0, 4, 7, 8)
        self.assertEqual(output.take(), [[0, 4], [0, 4, 7, 8]])

    def test_its_state_goes_with_the_window(self):
        output = self.firings(DeltaTrigger.of(3, Rise()), tumbling(10))
        send(self.left, 0, 11)
        self.left.watermark(19)
        self.assertEqual(output.take(), [])
        self.assertHarnessRetainsNothing()

    def test_it_cannot_merge(self):
        with self.assertRefused("a trigger that can merge"):
            self.firings(DeltaTrigger.of(3, Rise()), sessions(5))


class TimeoutTest(TriggerTest):
    def three_or_ten_ms(self, **options):
        return self.firings(ProcessingTimeoutTrigger.of(CountTrigger.of(3), ms(10), **options))

    def test_the_timeout_runs_from_the_first_record(self):
        output = self.three_or_ten_ms()
        send(self.left, 1)
        self.harness.advance_clock(9)
        send(self.left, 2)
        self.assertEqual(output.take(), [])
        self.harness.advance_clock(1)
        self.assertEqual(output.take(), [[1, 2]])

    def test_on_request_each_record_restarts_it(self):
        output = self.three_or_ten_ms(reset_timer_on_new_record=True)
        send(self.left, 1)
        self.harness.advance_clock(9)
        send(self.left, 2)
        self.harness.advance_clock(9)
        self.assertEqual(output.take(), [])
        self.harness.advance_clock(1)
        self.assertEqual(output.take(), [[1, 2]])

    def test_a_firing_of_the_inner_trigger_cancels_it(self):
        output = self.three_or_ten_ms()
        send(self.left, 1, 2, 3)
        self.harness.advance_clock(50)
        self.assertEqual(output.take(), [[1, 2, 3]])

    def test_a_timeout_clears_the_inner_trigger(self):
        output = self.three_or_ten_ms()
        send(self.left, 1, 2)
        self.harness.advance_clock(10)
        send(self.left, 3)
        self.assertEqual(output.take(), [[1, 2]])

    def test_on_request_it_does_not(self):
        output = self.three_or_ten_ms(should_clear_on_timeout=False)
        send(self.left, 1, 2)
        self.harness.advance_clock(10)
        send(self.left, 3)
        self.assertEqual(output.take(), [[1, 2], [1, 2, 3]])

    def test_it_fires_an_event_time_window_whose_watermark_is_stuck(self):
        output = self.firings(ProcessingTimeoutTrigger.of(EventTimeTrigger(), ms(10)), tumbling(5))
        send(self.left, 1)
        self.harness.advance_clock(10)
        self.assertEqual(output.take_timestamped(), [([1], 4)])

    def test_a_timeout_clears_a_delta_trigger_inside(self):
        output = self.firings(ProcessingTimeoutTrigger.of(DeltaTrigger.of(3, Rise()), ms(10)))
        send(self.left, 0)
        self.harness.advance_clock(10)
        send(self.left, 5, 9)
        self.assertEqual(output.take(), [[0], [0, 5, 9]])

    def test_it_cannot_merge(self):
        with self.assertRefused("a trigger that can merge"):
            self.firings(ProcessingTimeoutTrigger.of(EventTimeTrigger(), ms(10)), sessions(5))
