package datalake

// marginalLedger pays a decision only for what it alone changes. A file that is let
// go can be stored again at its next request, so holding it gains just that one hit,
// and wastes a write and a deletion only if it is evicted first. Letting go earns 0.
// Nothing follows any decision, so learning from these needs no bootstrapping.
type marginalLedger struct {
	*lake
	// stores and keeps hold each file's open decision of either agent.
	stores, keeps map[uint32]decision
}

func newMarginalLedger(l *lake) *marginalLedger {
	return &marginalLedger{lake: l, stores: map[uint32]decision{}, keeps: map[uint32]decision{}}
}

func (m *marginalLedger) reset() {
	clear(m.stores)
	clear(m.keeps)
}

func (m *marginalLedger) beforeRequest() {}

func (m *marginalLedger) decided(d decision) {
	_, followed := m.keeps[d.id]
	switch {
	case !d.holds():
		m.pay(&d, 0, nil, false)
	case !d.evicts:
		m.stores[d.id] = d
	case !followed:
		m.keeps[d.id] = d
	}
}

func (m *marginalLedger) settle(open map[uint32]decision, id uint32, reward float64) {
	if d, found := open[id]; found {
		delete(open, id)
		m.pay(&d, reward, nil, false)
	}
}

func (m *marginalLedger) requested(id uint32) {
	if m.table[id].cached {
		m.settle(m.stores, id, 1)
		m.settle(m.keeps, id, 1+2*m.price)
	}
}

func (m *marginalLedger) moved(id uint32) {
	if !m.table[id].cached {
		m.settle(m.stores, id, -2*m.price)
		m.settle(m.keeps, id, 0)
	}
}
