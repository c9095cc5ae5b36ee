// Package cacheaside plays a trace through a real Redis, Valkey, memcached or nginx, whose clock follows the
// trace's. Each request is a read, and a miss is followed by a write. It needs Linux.
package cacheaside
