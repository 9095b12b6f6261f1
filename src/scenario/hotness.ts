import { errorAt, type Source } from '../text/source.js';

/** The policy `hotlist` switches on the counters that it reads. */
export function withCounters(source: Source): Source {
  const { monitor, platform = {} } = Object(source.data);
  const { pages } = Object(monitor);
  const keys = typeof platform === 'string' ? { extends: platform } : platform;
  if ((Object(pages).name ?? pages) !== 'hotlist' || typeof keys !== 'object' || Array.isArray(keys)) return source;
  if (keys?.hotness === false)
    throw errorAt(source, ['platform', 'hotness'], 'the policy "hotlist" needs the counters');
  return { ...source, data: { ...Object(source.data), platform: { hotness: true, ...keys } } };
}
