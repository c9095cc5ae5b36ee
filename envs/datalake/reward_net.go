package datalake

// netRewarder pays for what Score measures: the bytes that a file is hit for, less a
// price for each byte written or deleted. A decision lasts until the next one about
// its file, of either agent, which is also what follows it. A file that stays out of
// the cache for a whole window ends the chain.
type netRewarder struct{ pendingFiles }

func (n *netRewarder) decided(d decision) {
	if record := n.of(d.id); record != nil {
		n.emitReward(&record.decision, record.earned, &d.state, d.evicts)
	}
	if record := n.open(d); !d.evicts {
		n.setDeadline(record)
	}
}

func (n *netRewarder) beforeRequest() {
	now := float64(n.now)
	for record := n.overdue(now); record != nil; record = n.overdue(now) {
		n.emitReward(&record.decision, record.earned, nil, false)
		n.close(record.id)
	}
}

func (n *netRewarder) requested(id uint32) {
	if record, f := n.of(id), &n.table[id]; record != nil && f.cached {
		record.earned += n.inGiB(n.size(n.now - 1))
	}
}

func (n *netRewarder) moved(id uint32) {
	f, record := &n.table[id], n.of(id)
	if record == nil {
		return
	}
	record.earned -= n.price * n.inGiB(f.size)
	if f.cached {
		record.deadline = 0
	} else {
		n.setDeadline(record)
	}
}

func (n *netRewarder) setDeadline(record *pending) {
	n.schedule(record, min(n.now+n.window, neverRequested))
}
