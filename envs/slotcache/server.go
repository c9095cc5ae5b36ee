package slotcache

import (
	"fmt"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/policies/evict"
	"github.com/cachegym/cachegym/internal/policies/servers"
	"github.com/cachegym/cachegym/trace"
)

// This file plays the policies that real servers can be set to, and holds the others to those servers' limits.

func serverBaselines() (all []env.Baseline) {
	for _, p := range servers.Policies {
		all = append(all, serverRule(p).baseline())
	}
	return all
}

func serverRule(p servers.Policy) rule {
	newCache := func(r *replay, c evict.Config) evict.Cache {
		// Its own settings say which items it takes.
		r.limitsItems = false
		return p.NewCache(servers.Config{Config: c, Server: *r.source.server, Current: r.serverRequest})
	}
	p.Declines = true
	return rule{Policy: p.Policy, onRequest: true, server: &p, newCache: newCache}
}

func (r *replay) unfitAsServer(p *servers.Policy, parameters map[string]float64) string {
	server := r.source.server
	switch {
	case server == nil || server.Family != p.Family:
		return "it needs --server " + p.Family
	case p.NeedsClock(parameters) && !r.source.file.HasTimes():
		return "it goes by the clock, and the log has no times (--columns time=NAME names them)"
	}
	err := p.Check(parameters, r.log().Unscaled(r.capacity))
	if err != nil {
		return err.Error()
	}
	return ""
}

// serverRequest describes the request that is being served.
func (r *replay) serverRequest() servers.Request {
	i := r.now
	return servers.Request{
		Item:     workload.ItemOf(r.requests, i),
		Time:     r.changes.clock,
		Deadline: r.changes.clock + r.requests.TTL(i),
		Database: workload.ListOf(r.requests).Database(r.ids[i]),
		Write:    r.requests.Operation(i) == trace.OpWrite,
	}
}

// isUnstorable reports a request for an item that the server does not take, whichever policy it were given.
func (r *replay) isUnstorable(i int) bool {
	return r.limitsItems && !r.source.server.Stores(workload.ItemOf(r.requests, i))
}

// serverCapacity returns the room for items in the server's configured memory.
func (s requestSource) serverCapacity(text string) (int64, error) {
	if !s.hasSizes() {
		return 0, fmt.Errorf("%s counts its memory in bytes, but %w; in a table, name them with "+
			"--columns size=NAME, and otherwise capture until values have been written",
			s.server.Name, workload.ErrNoSizes)
	}
	c, err := workload.ParseMemory(s.server, text)
	if err != nil {
		return 0, err
	}
	return c.RoomIn(s.server, s.keyShare)
}

// describeServer records the server by its version, and its memory in our units, since its own may mean another amount.
func (r *replay) describeServer(spec *env.Spec, o env.Options) {
	if warning := r.log().WarnOfClients(o); warning != "" {
		spec.Notes = append(spec.Notes, warning)
	}
	server := r.source.server
	spec.Options[workload.ServerOption.Name] = server.Name
	configured, isOwn := server.ParseMemory(r.typedCapacity)
	if !isOwn {
		return
	}
	spec.Options["capacity"] = fmt.Sprint(configured, "B")
	ours, err := workload.ParseSize("capacity", r.typedCapacity)
	if err == nil && ours != configured {
		spec.Notes = append(spec.Notes,
			fmt.Sprintf("a capacity of %s is %d bytes, as %s reads it", r.typedCapacity, configured, server.Name))
	}
}
