import { errorAbout } from "../files/io-errors";
import { type Call, modeOf, parseCall } from "./arguments";
import { runCommand } from "./commands";
import { GREP_FAILURE } from "./grep";
import { COMPLETION_REQUEST, printCompletionScript, printCompletions, printHelp } from "./help";
import { Messages } from "./messages";
import { Stopped } from "./signals";
import { DIFF_FAILURE } from "./snapshots";
import { commandArguments, flushPrinted, isTerminal, openWindowsConsoles, print, STDERR } from "./terminal";
import { printViewer } from "./viewer";

/** Set by the build, from package.json. */
declare const PACKAGE_VERSION: string;

/** Answers a call that asks about the program itself; false for any other. */
async function describeSelf(call: Call): Promise<boolean> {
  const { flags } = call;
  if (flags.help) printHelp(call);
  else if (flags.version) print(PACKAGE_VERSION);
  else if (flags.completion) await printCompletionScript();
  else if (flags.viewer) await printViewer(call);
  else return false;
  return true;
}

/** Where 1 is an answer, a failure has a code of its own. */
function failureCode(argv: string[]): number {
  if (argv.some((argument) => /^--grep(=|$)/.test(argument))) return GREP_FAILURE;
  return argv.includes("--diff") ? DIFF_FAILURE : 1;
}

async function main(argv: string[]): Promise<void> {
  let messages = new Messages({}, false);
  try {
    await openWindowsConsoles();
    if (argv[0] === COMPLETION_REQUEST) {
      await printCompletions(argv.slice(1));
    } else {
      const call = await parseCall(argv);
      messages = new Messages(call.flags, await isTerminal(STDERR));
      if (call.warning && !call.flags.quiet) messages.say(`archiver: warning: ${call.warning}`);
      if (!(await describeSelf(call))) process.exitCode = await runCommand(call, modeOf(call), messages);
    }
    flushPrinted();
  } catch (error) {
    process.exitCode = failureCode(argv);
    messages.closeWarnings();
    messages.error(errorAbout(undefined, error).message);
    if (error instanceof Stopped) return error.endProcess();
  }
  // All output is written synchronously, so nothing is lost, and Node need not take its heap apart.
  process.exit();
}

void main(commandArguments());
