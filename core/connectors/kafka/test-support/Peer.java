import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.*;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.*;
import java.util.concurrent.Future;
import org.apache.kafka.clients.admin.*;
import org.apache.kafka.clients.consumer.*;
import org.apache.kafka.clients.producer.*;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.*;

/** Kafka's own client, as the other party of a test. It answers each line of JSON with one. */
public class Peer {
  static final ObjectMapper JSON = new ObjectMapper();
  static final Map<String, Producer<String, String>> producers = new HashMap<>();
  static String servers;
  static Admin admin;

  public static void main(String[] arguments) throws IOException {
    servers = arguments[0];
    admin = Admin.create(settings(JSON.createObjectNode()));
    var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    var output = new PrintStream(System.out, true, StandardCharsets.UTF_8);
    for (String line; (line = input.readLine()) != null; ) {
      try {
        output.println(JSON.writeValueAsString(Map.of("value", answer(JSON.readTree(line)))));
      } catch (Exception error) {
        output.println(JSON.writeValueAsString(Map.of("error", error.toString())));
      }
    }
    Runtime.getRuntime().halt(0);
  }

  static Object answer(JsonNode order) throws Exception {
    String topic = order.path("topic").asText();
    switch (order.get("action").asText()) {
      case "send" -> send(topic, order);
      case "read" -> {
        return read(topic, order);
      }
      case "offsets" -> {
        var offsets = new TreeMap<String, Long>();
        var found = admin.listConsumerGroupOffsets(order.get("group").asText());
        found.partitionsToOffsetAndMetadata().get().forEach((at, it) -> offsets.put("" + at, it.offset()));
        return offsets;
      }
      case "ongoing" -> {
        var open = new ListTransactionsOptions().filterStates(List.of(TransactionState.ONGOING));
        return admin.listTransactions(open).all().get().stream().map(it -> it.transactionalId()).toList();
      }
      case "grow" -> {
        var size = NewPartitions.increaseTo(order.get("partitions").asInt());
        admin.createPartitions(Map.of(topic, size)).all().get();
      }
      case "expire" -> {
        var before = RecordsToDelete.beforeOffset(order.get("before").asLong());
        admin.deleteRecords(Map.of(new TopicPartition(topic, 0), before)).all().get();
      }
      case "addUser" -> {
        var mechanism = ScramMechanism.fromMechanismName(order.get("mechanism").asText());
        var info = new ScramCredentialInfo(mechanism, 4096);
        var user = new UserScramCredentialUpsertion(order.get("name").asText(), info, order.get("password").asText());
        admin.alterUserScramCredentials(List.of(user)).all().get();
      }
      default -> throw new IllegalArgumentException(order.toString());
    }
    return true;
  }

  static Map<String, Object> settings(JsonNode order) {
    var all = new HashMap<String, Object>(Map.of("bootstrap.servers", servers, "retry.backoff.ms", 20));
    order.path("properties").properties().forEach(it -> all.put(it.getKey(), it.getValue().asText()));
    return all;
  }

  static void send(String topic, JsonNode order) throws Exception {
    var settings = settings(order);
    // A new topic may refuse the first batch and take the second, and then never takes the first.
    settings.put("max.in.flight.requests.per.connection", 1);
    boolean isTransactional = settings.containsKey("transactional.id");
    var producer = producers.computeIfAbsent(settings.toString(), key -> {
      var made = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer());
      if (isTransactional) made.initTransactions();
      return made;
    });
    if (isTransactional) producer.beginTransaction();
    var sendings = new ArrayList<Future<RecordMetadata>>();
    for (JsonNode message : order.get("messages")) {
      var record = new ProducerRecord<>(
          topic,
          message.has("partition") ? Integer.valueOf(message.get("partition").asInt()) : null,
          message.has("timestamp") ? Long.valueOf(message.get("timestamp").asLong()) : null,
          message.path("key").textValue(),
          message.path("value").textValue());
      message.path("headers").properties().forEach(it ->
          record.headers().add(it.getKey(), it.getValue().isNull() ? null : it.getValue().asText().getBytes(StandardCharsets.UTF_8)));
      sendings.add(producer.send(record));
    }
    producer.flush();
    for (var sending : sendings) sending.get();
    if (order.path("staysOpen").asBoolean()) return;
    if (order.path("aborts").asBoolean()) producer.abortTransaction();
    else if (isTransactional) producer.commitTransaction();
  }

  /** All that the topic has now, partition by partition. */
  static List<Map<String, Object>> read(String topic, JsonNode order) {
    var settings = settings(order);
    settings.put("fetch.max.wait.ms", 10);
    var messages = new ArrayList<Map<String, Object>>();
    try (var consumer = new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer())) {
      for (int partition = 0, size = consumer.partitionsFor(topic).size(); partition < size; partition++) {
        var place = new TopicPartition(topic, partition);
        consumer.assign(List.of(place));
        consumer.seekToBeginning(List.of(place));
        for (long end = consumer.endOffsets(List.of(place)).get(place); consumer.position(place) < end; ) {
          for (var record : consumer.poll(Duration.ofMillis(20))) messages.add(described(record));
        }
      }
    }
    return messages;
  }

  static Map<String, Object> described(ConsumerRecord<String, String> record) {
    var headers = new LinkedHashMap<String, String>();
    for (var header : record.headers()) {
      headers.put(header.key(), header.value() == null ? null : new String(header.value(), StandardCharsets.UTF_8));
    }
    var message = new HashMap<String, Object>(
        Map.of("partition", record.partition(), "timestamp", record.timestamp(), "headers", headers));
    // A number of JSON would be rounded.
    if (record.timestamp() >= 1L << 53) message.put("timestamp", Long.toString(record.timestamp()));
    message.put("key", record.key());
    message.put("value", record.value());
    return message;
  }
}
