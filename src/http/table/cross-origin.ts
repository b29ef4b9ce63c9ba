import type { Route } from "./route.js";

const folderOf = (path: string): string => `/${path.split("/")[1]}/`;

/**
 * Whether a page on another origin may call a path. A folder such as /user is open as a whole if all its routes are,
 * so that an app can also read the 404 of a route that this server does not have.
 */
export function crossOriginPaths(routes: Route[]): (path: string) => boolean {
  const closedFolders = new Set(routes.filter((it) => !it.crossOrigin).map(({ path }) => folderOf(path)));
  const open = routes.filter((it) => it.crossOrigin).map(({ path }) => path);
  const fixed = open.filter((path) => !path.includes(":"));
  const areas = [...new Set(fixed.map((path) => (closedFolders.has(folderOf(path)) ? `${path}/` : folderOf(path))))];
  // The rest of such a path's folder may be a host application's.
  const beforeParameters = open.filter((path) => path.includes(":")).map((path) => path.replace(/:.*/, ""));
  return (path) =>
    areas.some((area) => `${path}/`.startsWith(area)) || beforeParameters.some((start) => path.startsWith(start));
}
