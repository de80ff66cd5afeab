/** A bundle of its own, which `run` loads only where the choice of a loader, a mode or a folder can matter. */
export { launchesOf, projectContainers, projectLoaders } from './launches.ts';
export { listingsUnder } from './project-files.ts';
