import { z } from "zod";
import { onePerGroup, SEVERITIES } from "../properties/triage/finding";
import { makeReport, type Report, sum, sumHits, union } from "../reports/report";
import { InputError } from "../traces/input-error";
import { conform, readDocument } from "../traces/json";
import { whole } from "../traces/schema";

const texts = z.array(z.string());
const FINDING = z.looseObject({
  id: z.string(),
  group: z.string(),
  rule: z.string(),
  says: z.string(),
  source: z.string(),
  message: z.string(),
  severity: z.enum(SEVERITIES),
  trace: z.string(),
  steps: z.number(),
  story: texts,
  tree: z.array(
    z.object({ path: z.string(), expected: z.string().optional(), actual: z.string().optional() }),
  ),
  expected: z.string().optional(),
  got: z.string().optional(),
  alsoSeen: texts.optional(),
  kin: texts.optional(),
  replay: z.string().optional(),
});
const REPORT = z.looseObject({
  vfscheck: whole(1, 1),
  command: z.string(),
  target: z.string(),
  profile: z.string(),
  seed: z.string().optional(),
  shard: z
    .string()
    .regex(/^\d+\/\d{1,6}$/, { error: "write a shard as I/N." })
    .optional(),
  runs: z.number(),
  steps: z.number(),
  skipped: z.number(),
  seconds: z.number(),
  findings: z.array(FINDING),
  known: z.array(FINDING).optional(),
  gone: texts.optional(),
  rules: z.record(z.string(), z.number()).optional(),
  leftOut: texts,
  notes: texts,
  noVerdict: z.string().optional(),
});

function missingShards(reports: readonly Report[]): string | undefined {
  const total = Number(reports[0].shard?.split("/")[1] ?? 0);
  const missing = Array.from({ length: total }, (_, i) => `${i + 1}/${total}`).filter(
    (shard) => !reports.some((report) => report.shard === shard),
  );
  return missing.length > 0
    ? `There is no report for the shard${missing.length > 1 ? "s" : ""} ${missing.slice(0, 20).join(", ")}.`
    : undefined;
}

/** One report from those of a matrix. A shard that is missing means no verdict. */
export function mergeReports(files: readonly string[]): Report {
  const reports = files.map((file) =>
    readDocument(file, "report", (value) => conform(REPORT, value) as unknown as Report),
  );
  const [first] = reports;
  const split = ({ seed, profile, shard }: Report): string =>
    shard ? `seed ${seed}, profile ${profile}, ${shard.split("/")[1]} shards` : "no shards";
  reports.forEach((report, i) => {
    if (split(report) !== split(first))
      throw InputError.at(
        files[i],
        undefined,
        `this report (${split(report)}) is not from the same run as ${files[0]} (${split(first)}).`,
      );
    if (report.shard && reports.findIndex(({ shard }) => shard === report.shard) < i)
      throw InputError.at(files[i], undefined, `the shard ${report.shard} is given twice.`);
  });
  const hasBaseline = reports.some(({ known }) => known);
  return makeReport({
    command: first.command,
    target: union(reports, ({ target }) => [target]).join(", "),
    profile: first.profile,
    seed: first.seed,
    runs: sum(reports, ({ runs }) => runs),
    steps: sum(reports, ({ steps }) => steps),
    skipped: sum(reports, ({ skipped }) => skipped),
    seconds: Math.max(...reports.map(({ seconds }) => seconds)),
    findings: onePerGroup(
      reports.flatMap(({ findings }) => findings),
      (finding) => finding,
    ),
    ...(hasBaseline && {
      known: onePerGroup(
        reports.flatMap(({ known }) => known ?? []),
        (finding) => finding,
      ),
      gone: union(reports, ({ gone }) => gone),
    }),
    rules: sumHits(reports.map(({ rules }) => rules)),
    leftOut: union(reports, ({ leftOut }) => leftOut),
    notes: union(reports, ({ notes }) => notes),
    noVerdict: missingShards(reports) ?? reports.find(({ noVerdict }) => noVerdict)?.noVerdict,
  });
}
