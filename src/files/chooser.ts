import { parentOf } from "./disk";

/** Decides on the paths below one operand. */
export interface Chooser {
  /** A pattern may match a file under its `alias` instead. */
  chooses(relative: string, isFolder: boolean, alias?: string): boolean;
  /** False if nothing in this folder can be chosen. */
  opens(folder: string): boolean;
}

export const CHOOSES_ALL: Chooser = { chooses: () => true, opens: () => true };

/** `second` is asked only about what `first` lets through. */
export function both(first: Chooser, second: Chooser): Chooser {
  if (first === CHOOSES_ALL) return second;
  return {
    chooses: (relative, isFolder, alias) =>
      first.chooses(relative, isFolder, alias) && second.chooses(relative, isFolder, alias),
    opens: (folder) => first.opens(folder) && second.opens(folder),
  };
}

/** Gives each folder a state, derived once from its parent's. Not by recursion: an archive's paths may be of any depth. */
export function perFolder<State>(
  top: State,
  derive: (parent: State, folder: string) => State,
): (folder: string) => State {
  const states = new Map([["", top]]);
  return (folder) => {
    const unknown: string[] = [];
    for (let path = folder; !states.has(path); path = parentOf(path)) unknown.push(path);
    for (const path of unknown.reverse()) states.set(path, derive(states.get(parentOf(path)) as State, path));
    return states.get(folder) as State;
  };
}
