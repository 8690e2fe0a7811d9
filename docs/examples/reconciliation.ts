// Matches our ledger's payments with the bank's. One that is alone for 5 seconds is reported.
import {
  type KeyedProcessContext,
  StreamExecutionEnvironment,
  ValueStateDescriptor,
} from "ebbtide";

interface Payment {
  id: string;
  source: "ledger" | "bank";
  cents: number;
  at: number;
}

const PATIENCE = 5000;
const waiting = new ValueStateDescriptor<Payment>("waiting");

function* reconcile(payment: Payment, context: KeyedProcessContext<string>) {
  const state = context.getState(waiting);
  const other = state.value();
  if (other === undefined) {
    state.update(payment);
    context.registerEventTimeTimer(payment.at + PATIENCE);
    return;
  }
  state.clear();
  context.deleteEventTimeTimer(other.at + PATIENCE);
  const difference = Math.abs(payment.cents - other.cents);
  yield difference === 0 ? `${payment.id}: matched` : `${payment.id}: off by ${difference} cents`;
}

const env = new StreamExecutionEnvironment();
const byId = (payments: Payment[]) =>
  env
    .from(payments)
    .assignTimestampsAndWatermarks({ timestamp: (payment) => payment.at })
    .keyBy((payment) => payment.id);

const ledger = byId([
  { id: "p1", source: "ledger", cents: 1200, at: 1000 },
  { id: "p2", source: "ledger", cents: 560, at: 2000 },
  { id: "p3", source: "ledger", cents: 9900, at: 3000 },
]);
const bank = byId([
  { id: "p1", source: "bank", cents: 1200, at: 1500 },
  { id: "p3", source: "bank", cents: 9090, at: 4000 },
  { id: "p4", source: "bank", cents: 75, at: 6000 },
]);

ledger
  .connect(bank)
  .process({
    processElement1: reconcile,
    processElement2: reconcile,
    *onTimer(time, context) {
      const state = context.getState(waiting);
      yield `${context.key}: only in the ${state.value()?.source} at ${time}`;
      state.clear();
    },
  })
  .print();

await env.execute();
