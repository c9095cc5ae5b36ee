package trainers

import "github.com/cachegym/cachegym/env"

func ValuesOf(m *Model, o *env.Observation) []float32 {
	return m.agent(o.Agent).estimate(o.Vector, false)
}
