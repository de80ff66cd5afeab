/** A bundle of its own, which `run` loads only where the choice of a loader, a mode or a folder can matter. */
export { projectContainers } from './containers.ts';
export { launchesOf } from './launches.ts';
export { listingsUnder } from './project-files.ts';
export { projectLoaders } from './project-loaders.ts';
export { textReadersOf } from './text-readers.ts';
export { viteEnvFolder } from './vite.ts';
