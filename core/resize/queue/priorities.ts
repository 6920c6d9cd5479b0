/**
 * The priorities of the requests that Shardwright writes itself. One made by hand has 0, so it waits for what mends or
 * prevents an outage, and for no housekeeping.
 */
export const PRIORITIES = {
  /** Its index refuses writes. */
  now: 200,
  /** Its index soon will. */
  soon: 100,
  /** It frees shards in a cluster that is near its limit. No one such request is urgent, since any of them makes room. */
  makesRoom: -50,
  routine: -100,
};
