import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { CheckpointFolder } from "ebbtide/files";
import { beforeAll, expect, test } from "vitest";
import { Project } from "../../../bindings/test-support/command.js";
import { run } from "./test-support/broker.js";
import { TestCluster } from "./test-support/cluster.js";
import { eventually, TestJob } from "./test-support/jobs.js";
import { KAFKA_2_4, olderBroker } from "./test-support/proxy.js";

const PASSWORD = "store-secret";
const SESSION_LIFETIME = 4000;
const path = (name: string) => join(kafka.broker.folder, name);

/** One self-signed identity serves the broker and its clients, in each form that Java has. */
async function makeStores(cwd: string): Promise<void> {
  const keytool = (words: string) =>
    run("keytool", ["-J-XX:TieredStopAtLevel=1", "-noprompt", ...words.split(" ")], { cwd });
  const own = `-alias own -storepass ${PASSWORD} -keystore`;
  await keytool(`-genkeypair -keyalg EC -dname CN=tests -ext san=ip:127.0.0.1 ${own} own.p12`);
  await keytool(`-exportcert -rfc -file trusted.pem ${own} own.p12`);
  await Promise.all([
    keytool(`-importcert -file trusted.pem ${own} trusted.p12`),
    keytool(`-importcert -file trusted.pem -storetype JKS ${own} trusted.jks`),
    keytool(
      `-importkeystore -srckeystore own.p12 -srcstorepass ${PASSWORD} -destkeystore own.jks ` +
        `-deststoretype JKS -deststorepass ${PASSWORD}`,
    ),
  ]);
}

const kafka = new TestCluster(async (folder) => {
  await makeStores(folder);
  const logins = ["sasl_plaintext", "sasl_ssl"].flatMap((listener) =>
    Object.entries({
      plain: 'plain.PlainLoginModule required user_ada="plain secret"',
      "scram-sha-256": "scram.ScramLoginModule required",
      "scram-sha-512": "scram.ScramLoginModule required",
    }).map(([mechanism, module]) => [
      `listener.name.${listener}.${mechanism}.sasl.jaas.config`,
      `org.apache.kafka.common.security.${module};`,
    ]),
  );
  return {
    protocols: ["SSL", "SASL_PLAINTEXT", "SASL_SSL"],
    settings: {
      ...Object.fromEntries(logins),
      "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
      "connections.max.reauth.ms": SESSION_LIFETIME,
      "ssl.keystore.location": join(folder, "own.p12"),
      "ssl.keystore.password": PASSWORD,
      "ssl.truststore.location": join(folder, "trusted.p12"),
      "ssl.truststore.password": PASSWORD,
      "listener.name.ssl.ssl.client.auth": "required",
    },
  };
});

beforeAll(async () => {
  for (const mechanism of ["SCRAM-SHA-256", "SCRAM-SHA-512"]) {
    await kafka.peer.ask("addUser", { name: "ada", password: 'scram "secret"', mechanism });
  }
});

type Properties = Record<string, string | number>;

async function roundTrip(
  listener: string,
  given: Properties,
  address = kafka.broker.addresses[listener],
): Promise<string[]> {
  const properties = { "security.protocol": listener, ...given };
  const topic = await kafka.topic();
  await new TestJob(address).write(["hello"], { topic, properties });
  return new TestJob(address).read({ topics: topic, properties });
}

const login = (mechanism: string, password: string) => ({
  "sasl.mechanism": mechanism,
  "sasl.jaas.config": `LoginModule required username="ada" password=${JSON.stringify(password)};`,
});
const store = (kind: "truststore" | "keystore", file: string, password = PASSWORD) => ({
  [`ssl.${kind}.location`]: path(file),
  [`ssl.${kind}.password`]: password,
});

const LOGINS = [
  ["PLAIN", "plain secret"],
  ["SCRAM-SHA-256", 'scram "secret"'],
  ["SCRAM-SHA-512", 'scram "secret"'],
];

test.for(LOGINS)(
  "%s logs in, and a wrong password is named but not shown",
  async ([mechanism, password]) => {
    expect(await roundTrip("SASL_PLAINTEXT", login(mechanism, password))).toEqual(["hello"]);
    const failure = await roundTrip("SASL_PLAINTEXT", login(mechanism, "hunter2")).catch(String);
    expect(failure).toContain("refused the login");
    expect(failure).not.toContain("hunter2");
  },
);

test.for([0, 1])("a login works with version %i of SaslAuthenticate", async (version) => {
  const versions = { ...KAFKA_2_4, SaslAuthenticate: version };
  const { address } = await olderBroker(kafka.broker.addresses.SASL_PLAINTEXT, versions);
  const [mechanism, password] = LOGINS[version];
  expect(await roundTrip("SASL_PLAINTEXT", login(mechanism, password), address)).toEqual(["hello"]);
});

test("sources and transactional sinks outlast their sessions, busy or idle", async () => {
  const input = await kafka.topic();
  const copies = [];
  for (const [mechanism, password] of LOGINS) {
    const topic = await kafka.topic();
    const listener = mechanism === "SCRAM-SHA-512" ? "SASL_SSL" : "SASL_PLAINTEXT";
    const properties = {
      "security.protocol": listener,
      ...login(mechanism, password),
      ...store("truststore", "trusted.p12"),
    };
    const folder = new CheckpointFolder(new Project().folder);
    const checkpoints = { interval: 200, folder };
    const job = new TestJob(kafka.broker.addresses[listener], { checkpoints });
    job
      .source({ topics: input, groupId: topic, properties })
      .addSink(job.sink({ topic, properties, deliveryGuarantee: "exactly-once" }));
    copies.push({ topic, notes: job.notes, running: job.start() });
  }
  const sent: string[] = [];
  const send = () => {
    sent.push(String(sent.length));
    return kafka.peer.send(input, sent.slice(-1));
  };
  for (const end = Date.now() + 2 * SESSION_LIFETIME; Date.now() < end; await sleep(20))
    await send();
  await sleep(1.25 * SESSION_LIFETIME);
  await send();
  for (const { topic, notes, running } of copies) {
    await Promise.race([running.result, eventually(() => kafka.peer.values(topic)).toEqual(sent)]);
    await eventually(() => kafka.peer.offsets(topic)).toEqual({ [`${input}-0`]: sent.length });
    expect(notes).toEqual([]);
  }
});

test.for(["p12", "jks"])("stores in %s serve for mutual TLS", async (type) => {
  const stores = { ...store("truststore", `trusted.${type}`), ...store("keystore", `own.${type}`) };
  expect(await roundTrip("SSL", stores)).toEqual(["hello"]);
});

test("SASL goes over TLS, with a certificate in a PEM file or on one line", async () => {
  const oneLine = String(new X509Certificate(readFileSync(path("trusted.pem")))).replace(
    /\n/g,
    " ",
  );
  for (const trust of [
    { "ssl.truststore.location": path("trusted.pem"), "ssl.truststore.type": "PEM" },
    { "ssl.truststore.certificates": oneLine },
  ] as Properties[]) {
    const properties = { ...login("PLAIN", "plain secret"), ...trust };
    expect(await roundTrip("SASL_SSL", properties)).toEqual(["hello"]);
  }
});

test("a broker whose certificate is not trusted is refused", async () => {
  await expect(roundTrip("SASL_SSL", login("PLAIN", "plain secret"))).rejects.toThrow(
    /TLS with Kafka at .* failed: self.signed certificate/,
  );
});

test("a certificate for another name is refused", async () => {
  const address = kafka.broker.addresses.SSL.replace("127.0.0.1", "localhost");
  const stores = { ...store("truststore", "trusted.p12"), ...store("keystore", "own.p12") };
  const properties = { "security.protocol": "SSL", ...stores };
  const topics = await kafka.topic(["hello"]);
  await expect(new TestJob(address).read({ topics, properties })).rejects.toThrow("does not match");
  const lenient = { ...properties, "ssl.endpoint.identification.algorithm": "" };
  expect(await new TestJob(address).read({ topics, properties: lenient })).toEqual(["hello"]);
});

test.for(["own.p12", "own.jks"])("a wrong password for %s is named", async (file) => {
  await expect(roundTrip("SSL", store("keystore", file, "wrong"))).rejects.toThrow(
    "cannot be read: the password is wrong",
  );
});

test.for([
  ["SSL", "PLAINTEXT"],
  ["SASL_PLAINTEXT", "PLAINTEXT"],
  ["PLAINTEXT", "SSL"],
])("a listener for %s that is spoken to in %s gives advice", async ([listener, protocol]) => {
  const properties = { "security.protocol": protocol, "default.api.timeout.ms": 200 };
  await expect(roundTrip(listener, properties)).rejects.toThrow('"security.protocol"');
});
