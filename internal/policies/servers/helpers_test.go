package servers

import (
	"slices"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/evict"
)

type settings = map[string]float64

const testObjects = 4096

// client drives a cache as the environment does, with keys of 12 bytes.
type client struct {
	cache   evict.Remover
	server  Server
	request Request
	victims []uint32
}

func policyNamed(name string) Policy {
	return Policies[slices.IndexFunc(Policies, func(p Policy) bool { return p.Name == name })]
}

// newClient gives a cache room for items, beyond what the server reserves.
func newClient(server Server, policy string, room int64, parameters settings) *client {
	c := &client{server: server}
	c.cache = policyNamed(policy).NewCache(Config{
		Config: evict.Config{
			Capacity: room, Sized: true, Objects: testObjects, Seed: 1, Parameters: parameters,
			OnEvict: func(victim uint32) { c.victims = append(c.victims, victim) },
		},
		Server:  server,
		Current: func() Request { return c.request },
	}).(evict.Remover)
	return c
}

func itemOf(valueBytes int64) Item { return Item{KeyBytes: measuredKeyBytes, ValueBytes: valueBytes} }

func (c *client) send(id uint32, r Request) bool {
	c.request = r
	size := c.server.Charge(r.Item)
	hit := c.cache.Request(id, size)
	if hit && r.Write {
		c.cache.(evict.Resizer).Resize(id, size)
	}
	return hit
}

func (c *client) read(time float64, id uint32, valueBytes int64) bool {
	return c.send(id, Request{Item: itemOf(valueBytes), Time: time})
}

func (c *client) write(time float64, id uint32, valueBytes int64) {
	c.send(id, Request{Item: itemOf(valueBytes), Time: time, Write: true})
}

// expectVictims checks those since it was last called.
func (c *client) expectVictims(t *testing.T, want ...uint32) {
	t.Helper()
	if !slices.Equal(c.victims, want) {
		t.Errorf("the victims are %v, want %v", c.victims, want)
	}
	c.victims = nil
}

func (c *client) refusals() int64 {
	requests, _ := c.cache.(evict.Refuser).Refused()
	return requests
}
