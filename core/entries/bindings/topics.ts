/** For the command line, which reads `--topic` before it loads the engine. */
export { parseTopicFiles } from "../../connectors/kafka/specs/topic-files.js";
