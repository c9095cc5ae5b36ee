// Package cache is an in-process cache that evicts by cachegym's learned policy. It is generic, and safe
// for concurrent use.
//
//	c, err := cache.New(cache.Options[string, []byte]{Capacity: 10_000})
//	if err != nil {
//		return err
//	}
//	defer c.Close()
//	c.Set("key", value)
//	value, found := c.Get("key")
//
// It works at once, with the weights that ship with it. To fit it to your own requests, record them with
// [Cache.Record], run "cachegym train" on the file, and pass the result as Options.Model. The cache itself
// never trains. The guide, docs/cache.md, goes round that loop, and says when another cache serves better.
//
// # How it works
//
// The entries are in a concurrent map, so every call takes effect before it returns. Each call also leaves
// an event in a queue, from which the policy learns of it a few milliseconds later. Only then is another entry
// evicted, so the cache may briefly pass its capacity. [Cache.Len] states by how much.
//
// The queue loses no write, and makes writers wait if the policy falls behind. It never makes a reader wait:
// when it is full or busy, the policy does not see that read. No goroutine runs while the cache is idle.
package cache
