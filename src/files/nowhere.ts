import { errnoOf } from "./disk";

/** Whether a call failed because its path leads to nothing, and not because something there may not be read. */
export function leadsNowhere(error: unknown): boolean {
  return ["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG"].includes(errnoOf(error) ?? "");
}
