#!/usr/bin/env node
import { loadBundle } from "./bundled";

loadBundle();
