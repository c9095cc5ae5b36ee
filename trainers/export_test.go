package trainers

import "github.com/cachegym/cachegym/env"

func ValuesOf(m *Model, o *env.Observation) []float32 {
	return m.agent(o.Agent).(*valueAgent).estimate(o.Vector, false)
}

func Unregister(name string) {
	registryLock.Lock()
	defer registryLock.Unlock()
	delete(trainers, name)
}
