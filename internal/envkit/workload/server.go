package workload

import (
	"fmt"
	"math"
	"math/big"
	"strings"
	"sync"
	"unicode"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/tracefile/requests"
	"github.com/cachegym/cachegym/internal/policies/servers"
	"github.com/cachegym/cachegym/trace"
)

// ServerOption names the real server whose memory is modelled.
var ServerOption = env.Option{
	Name: "server", Kind: env.String,
	Doc: "count memory as this server does, and take the capacity as its configured memory: " +
		strings.Join(servers.Names(), ", ") + "; redis and valkey are the newest",
}

const (
	entryOverhead = "entry_overhead"
	fixedMemory   = "fixed_memory"
)

// ServerOptions are ServerOption, and the measurements that may replace its version's.
var ServerOptions = []env.Option{
	ServerOption,
	{
		Name: entryOverhead, Kind: env.String,
		Doc: "what an item with a key of 12 bytes takes on your server beside its value; the version's unless set",
	},
	{
		Name: fixedMemory, Kind: env.String,
		Doc: "the part of your server's memory that holds no items, as in 900KiB; the version's unless set",
	},
}

// ServerOf returns the server that the options name, or nil if they name none.
func ServerOf(o env.Options) (*servers.Server, error) {
	if !o.IsSet(ServerOption.Name) {
		return nil, o.Forbid("without a server", entryOverhead, fixedMemory)
	}
	server, err := servers.Lookup(o.Text(ServerOption.Name))
	if err != nil {
		return nil, fmt.Errorf("option %s: %w", ServerOption.Name, err)
	}
	server.EntryOverhead, err = measurement(o, server, entryOverhead, server.EntryOverhead)
	if err != nil {
		return nil, err
	}
	server.FixedMemory, err = measurement(o, server, fixedMemory, server.FixedMemory)
	return &server, err
}

// measurement returns the bytes of an option, which may be 0, or else the usual ones.
func measurement(o env.Options, server servers.Server, name string, usual int64) (bytes int64, err error) {
	// With this much, a charge cannot overflow.
	const limit = 1 << 50
	text := strings.TrimSpace(o.Text(name))
	switch {
	case !o.IsSet(name):
		return usual, nil
	case text == "0" || text == "0B":
		return 0, nil
	}
	// A plain number is bytes, even where the server's own would be megabytes.
	if unitOf(text) != "" {
		bytes, err = inOwnUnit(&server, name, text)
	}
	if bytes == 0 && err == nil {
		bytes, err = ParseSize(name, text)
	}
	if bytes > limit {
		return 0, fmt.Errorf("%s %s is over the limit of 1PiB; use less", name, text)
	}
	return bytes, err
}

func unitOf(amount string) string {
	return amount[len(strings.TrimRightFunc(amount, unicode.IsLetter)):]
}

// inOwnUnit reads an option's amount as a server would. It returns 0 if the unit is ours. A fraction of
// the server's unit is an error, as it would otherwise be read in ours of the same name.
func inOwnUnit(server *servers.Server, option, text string) (int64, error) {
	unit := unitOf(text)
	if _, isOwn := server.ParseMemory("1" + unit); !isOwn || unit == "B" {
		return 0, nil
	}
	bytes, ok := server.ParseMemory(text)
	if !ok || bytes == 0 {
		return 0, fmt.Errorf("%s %s is not an amount that %s takes; write a whole number above 0, or as in 1.5GiB",
			option, text, server.Name)
	}
	return bytes, nil
}

// WarnOfClients returns a warning if the log's further clients take a notable part of the room for items, and the user
// has not allowed for them. Otherwise it returns "".
func (l Log) WarnOfClients(o env.Options) string {
	const notableShare = 0.02
	clients := ListOf(l.Trace).Clients
	further := int64(clients-1) * l.Server.ClientMemory
	if o.IsSet(fixedMemory) || float64(further) < notableShare*float64(l.Capacity)/l.KeyShare {
		return ""
	}
	return fmt.Sprintf("warning: the log has %d clients at once, and only one's buffers are counted; "+
		"to count them all, pass --set %s=%d", clients, fixedMemory, l.Server.FixedMemory+further)
}

// ParseMemory reads a server's configured memory: in its own units, such as Redis's 4mb, or else in ours.
func ParseMemory(server *servers.Server, text string) (Capacity, error) {
	text = strings.TrimSpace(text)
	if strings.HasSuffix(text, "%") {
		return Capacity{}, fmt.Errorf("capacity %s is not a server's configured memory; write it as in 4GiB", text)
	}
	bytes, err := inOwnUnit(server, "capacity", text)
	if bytes > 0 || err != nil {
		return Capacity{Unit: Bytes, text: text, amount: big.NewRat(bytes, 1)}, err
	}
	return ParseCapacity(text)
}

// RoomIn returns what a server has left for items, of a capacity in bytes. scale is as in [Capacity.Resolve].
func (c Capacity) RoomIn(server *servers.Server, scale float64) (int64, error) {
	configured, err := c.Resolve(0, 1)
	if err != nil {
		return 0, err
	}
	err = server.CheckMemory(configured)
	if err != nil {
		return 0, fmt.Errorf("capacity %s: %w", c.text, err)
	}
	c.amount = big.NewRat(configured-server.FixedMemory, 1)
	return c.Resolve(0, scale)
}

// ItemOf describes the object of request i, in a trace that was read for a server.
func ItemOf(t *trace.Trace, i int) servers.Item {
	list := ListOf(t)
	return servers.Item{
		KeyBytes:   int64(list.KeyBytes[list.IDs[i]]),
		ValueBytes: list.Size(i),
		HasTTL:     !math.IsInf(t.TTL(i), 1),
	}
}

// Charges sums up what the objects of a trace take of a server's memory.
type Charges struct {
	// Largest is the charge of any one request, and Footprint that of all objects, each at its largest.
	Largest, Footprint int64
	// Unstorable counts the requests for items that the server does not take under its default settings.
	Unstorable int
}

// chargesByTrace holds each trace's Charges, by server.
var chargesByTrace perTrace[*sync.Map]

// ChargesOf goes through a trace once for each server, however many jobs ask.
func ChargesOf(t *trace.Trace, server *servers.Server) Charges {
	type key struct {
		name          string
		entryOverhead int64
	}
	byServer := chargesByTrace.of(t, func(*trace.Trace) *sync.Map { return &sync.Map{} })
	k := key{name: server.Name, entryOverhead: server.EntryOverhead}
	charges, known := byServer.Load(k)
	if !known {
		charges = measureCharges(t, server)
		byServer.Store(k, charges)
	}
	return charges.(Charges)
}

func measureCharges(t *trace.Trace, server *servers.Server) (c Charges) {
	largest := make([]int64, t.Objects())
	for i, id := range t.IDs() {
		if t.Operation(i) == trace.OpDelete || ListOf(t).Mark(i).Has(requests.Absent) {
			continue
		}
		item := ItemOf(t, i)
		if !server.Stores(item) {
			c.Unstorable++
		}
		charge := server.Charge(item)
		c.Footprint += max(0, charge-largest[id])
		largest[id] = max(largest[id], charge)
		c.Largest = max(c.Largest, charge)
	}
	return c
}
