"""The Python side of Kafka, sockets, standard input and the generator."""
