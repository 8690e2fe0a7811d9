/** A Node that was started with Python's own C++ library, which the script's children must not get. */
import { embed } from "./host.js";

const [embedding, usersPreload] = process.argv.slice(2);
if (usersPreload) process.env.LD_PRELOAD = usersPreload;
else delete process.env.LD_PRELOAD;
embed(JSON.parse(embedding));
