package datalake

// netLedger pays for what Score measures: the bytes that a file is hit for, less a
// price for each byte written or deleted. A decision lasts until the next one about
// its file, of either agent, which is also what follows it. A file that stays out of
// the cache for a whole window ends the chain.
type netLedger struct {
	pendingFiles
	price, rent float64
	perByte     bool
	// turnover is the bytes written so far, in capacities.
	turnover float64
}

func (n *netLedger) reset() {
	n.pendingFiles.reset()
	n.turnover = 0
}

func (n *netLedger) worth(id uint32) float64 {
	if n.perByte {
		return 1
	}
	return n.inGiB(n.table[id].size)
}

func (n *netLedger) decided(d decision) {
	if record := n.of(d.id); record != nil {
		n.chargeRent(record)
		n.pay(&record.decision, record.earned, &d.state, d.evicts)
	}
	record := n.open(d)
	if d.evicts && d.action == keep || !d.evicts && d.action == store {
		// Space is free at the low watermark, and dearest at the high one.
		scarcity := min(1, float64(max(0, n.used-n.low))/float64(max(1, n.high-n.low)))
		record.rentDue, record.turnoverThen = n.rent*scarcity*scarcity*n.worth(d.id), n.turnover
	}
	if !d.evicts {
		n.setDeadline(record)
	}
}

func (n *netLedger) chargeRent(record *pending) {
	if n.table[record.id].cached {
		record.earned -= record.rentDue * (n.turnover - record.turnoverThen)
	}
	record.turnoverThen = n.turnover
}

func (n *netLedger) beforeRequest() {
	for record := n.overdue(); record != nil; record = n.overdue() {
		n.pay(&record.decision, record.earned, nil, false)
		n.close(record.id)
	}
}

func (n *netLedger) requested(id uint32) {
	if record := n.of(id); record != nil && n.table[id].cached {
		record.earned += n.worth(id)
	}
}

func (n *netLedger) moved(id uint32) {
	f, record := &n.table[id], n.of(id)
	if f.cached {
		n.turnover += float64(f.size) / float64(n.capacity)
	}
	if record == nil {
		return
	}
	if record.earned -= n.price * n.worth(id); f.cached {
		record.deadline, record.turnoverThen = 0, n.turnover
		return
	}
	record.earned -= record.rentDue * (n.turnover - record.turnoverThen)
	n.setDeadline(record)
}
