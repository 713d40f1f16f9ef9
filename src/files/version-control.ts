// The stores of version control systems, which `--exclude-vcs` leaves out.

/** For a folder's path with a slash at its end. `.git` may be a file too. */
const VCS_PATH = /(^|\/)(\.git(\/|$)|(\.bzr|\.hg|\.jj|\.pijul|\.svn|_darcs|CVS|RCS|SCCS)\/)/;

/** Whether a path with slashes is such a store, or lies in one. */
export function isInVersionControl(path: string, isFolder: boolean): boolean {
  return VCS_PATH.test(isFolder ? `${path}/` : path);
}
