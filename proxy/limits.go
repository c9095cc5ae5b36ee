package proxy

import (
	"log/slog"

	"github.com/cachegym/cachegym/env"
)

// maxRequests limits the requests that are under way, and so the memory that they take. Of those,
// maxOriginRequests may need the origin.
const maxRequests, maxOriginRequests = 2560, 2048

const (
	// With ampleDescriptors, the limits above are the only ones that a node meets.
	minDescriptors, ampleDescriptors = 128, 8192
	// unlimitedDescriptors stands for any higher limit, and for none.
	unlimitedDescriptors = 1 << 20
	// ownDescriptors are for the listeners, the store's folders, the log, name lookups, and files
	// that are open only for a moment.
	ownDescriptors = 32
	// surplusConns are accepted past the limit, only to be told 503.
	surplusConns                      = 16
	minAdminConns, maxIdleOriginConns = 8, 64
)

// These parts get one descriptor in so many.
const (
	filesShare, idleOriginShare, adminShare = 16, 64, 128
	// These two are of the sockets.
	fetchesShare, hitsShare = 10, 8
)

// limits divides the descriptors that the process may have open.
type limits struct {
	descriptors int
	// files is for chunks that stay open, be it for a slow peer or between requests.
	files           int
	idleOriginConns int
	clients, admin  socketLimits
}

// socketLimits divides some descriptors between connections of clients and fetches from the origin.
type socketLimits struct {
	total int
	// surplus is how many connections past the total are accepted, to be refused.
	surplus int
	// fetches are kept free of clients, so that a response that has begun can always go on.
	fetches int
	// hits are kept free of fetches, and of the requests that need them.
	hits int
	// originRequests limits those requests in any case.
	originRequests int
}

func fitLimits(descriptors int) (limits, error) {
	if descriptors < minDescriptors {
		return limits{}, env.Invalidf("the process may open only %d files, and the node needs %d; "+
			"run ulimit -n %d first", descriptors, minDescriptors, ampleDescriptors)
	}
	l := limits{
		descriptors:     descriptors,
		files:           descriptors / filesShare,
		idleOriginConns: min(descriptors/idleOriginShare, maxIdleOriginConns),
		admin:           socketLimits{total: max(descriptors/adminShare, minAdminConns)},
	}
	total := descriptors - ownDescriptors - surplusConns - l.files - l.idleOriginConns - l.admin.total
	l.clients = socketLimits{
		total:          total,
		surplus:        surplusConns,
		fetches:        total / fetchesShare,
		hits:           total / hitsShare,
		originRequests: maxOriginRequests,
	}
	return l, nil
}

// log tells the operator what the node can take.
func (l limits) log(logger *slog.Logger) {
	s := l.clients
	connections := s.total - s.fetches
	figures := []any{
		"descriptors", l.descriptors,
		"connections", connections,
		"requests", min(connections, maxRequests),
		"origin_requests", min(connections-s.hits, s.originRequests),
		"origin_connections", min(max(s.fetches, (s.total-s.hits)/2), s.originRequests),
		"open_chunks", l.files,
	}
	if l.descriptors >= ampleDescriptors {
		logger.Info("the limits are set", figures...)
		return
	}
	logger.Warn("the limits are lowered to fit the open files; to lift them, raise ulimit -n, or systemd's LimitNOFILE",
		append(figures, "ample_descriptors", ampleDescriptors)...)
}
