// What the files of an archive are restored into: a folder, a tar, a stream, or a check that writes nothing.

import type { Content } from "../format/hcza/entry";

/** Takes one file's bytes. Only a sink that is opened in order may answer later. */
export interface Sink<Result> {
  /** The piece is checked, and lasts until this has answered. */
  write(piece: Uint8Array): Promise<void> | undefined | void;
  /** Once all has been written, and has proved whole; or once it is done. The result is never undefined. */
  end(): Result;
  /** It needs no more. */
  readonly isDone?: boolean;
  /** Called in any case, last. False if the sink could not undo what it had begun. */
  close?(): boolean;
}

export type OpenSink<Result> = (file: number, content: Content) => Sink<Result>;

/** The files that any thread may do, ahead of their turn. Whatever fails there is done again in order. */
export interface WorkAhead<Result> {
  /** From this, `restore/services.ts` makes the same sinks on a worker. */
  order: { kind: string };
  open: OpenSink<Result>;
  /** The most files whose results are held until their turn. */
  mostFiles?: number;
  /** By file: 1 if it must wait for its turn. */
  waits?: Uint8Array;
  /** Hears whether all that was begun has been finished or undone, and says whether the results stand. */
  onEnd?(isClean: boolean): boolean;
  /** Where a worker that dies may leave temporary files. */
  outputFolders?(): Iterable<string>;
}

export interface Target<Result> {
  phase: string;
  /** For a file whose turn has come. */
  open: OpenSink<Result>;
  /** Without this, every file waits for its turn. */
  ahead?: WorkAhead<Result>;
  /** A result that was made ahead, or that `isShared` accepts, holds for every file with that content. */
  isShared?(result: Result): boolean;
  /** In the order of the files. `seconds` is the time that it took. */
  onResult(file: number, content: Content, result: Result, seconds: number): Promise<void> | undefined | void;
  onFailure(file: number, error: unknown): Promise<void> | undefined | void;
}
