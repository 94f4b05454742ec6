import { configureSingle, fs, InMemory } from "@zenfs/core";
export default async () => (await configureSingle({ backend: InMemory }), fs);
