package workload

import (
	"runtime"
	"sync"
	"weak"

	"github.com/cachegym/cachegym/trace"
)

// perTrace holds something that is measured once for each trace, for as long as that trace lives.
type perTrace[T any] struct {
	// measures maps a weak pointer to each trace to the function that returns its value.
	measures sync.Map
}

func (p *perTrace[T]) of(t *trace.Trace, measure func(*trace.Trace) T) T {
	key := weak.Make(t)
	// The function must not keep the trace alive. Whoever calls it has the trace.
	once := sync.OnceValue(func() T { return measure(key.Value()) })
	stored, known := p.measures.LoadOrStore(key, once)
	if !known {
		runtime.AddCleanup(t, p.measures.Delete, any(key))
	}
	defer runtime.KeepAlive(t)
	return stored.(func() T)()
}
