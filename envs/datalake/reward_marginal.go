package datalake

// marginalRewarder pays a decision only for what it alone changes. A file that is let
// go can be stored again at its next request, so holding it gains just that one hit,
// and wastes a write and a deletion only if it is evicted first. Letting go earns 0.
// Nothing follows any decision, so learning from these needs no bootstrapping.
type marginalRewarder struct {
	*lake
	// stores and keeps hold each file's open decision of either agent.
	stores, keeps map[uint32]decision
}

func newMarginalRewarder(l *lake) *marginalRewarder {
	return &marginalRewarder{lake: l, stores: map[uint32]decision{}, keeps: map[uint32]decision{}}
}

func (m *marginalRewarder) reset() {
	clear(m.stores)
	clear(m.keeps)
}

func (m *marginalRewarder) beforeRequest() {}

func (m *marginalRewarder) decided(d decision) {
	_, followed := m.keeps[d.id]
	switch {
	case !d.holds():
		m.emitReward(&d, 0, nil, false)
	case !d.evicts:
		m.stores[d.id] = d
	case !followed:
		m.keeps[d.id] = d
	}
}

func (m *marginalRewarder) rewardIfOpen(open map[uint32]decision, id uint32, reward float64) {
	if d, found := open[id]; found {
		delete(open, id)
		m.emitReward(&d, reward, nil, false)
	}
}

func (m *marginalRewarder) requested(id uint32) {
	if m.table[id].cached {
		m.rewardIfOpen(m.stores, id, 1)
		m.rewardIfOpen(m.keeps, id, 1+2*m.price)
	}
}

func (m *marginalRewarder) moved(id uint32) {
	if !m.table[id].cached {
		m.rewardIfOpen(m.stores, id, -2*m.price)
		m.rewardIfOpen(m.keeps, id, 0)
	}
}
