package datalake

import "github.com/cachegym/cachegym/internal/policies/ranked"

// netRewarder pays for what Score measures: the bytes that a file is hit for, less a
// price for each byte written or deleted. A decision lasts until the next one about
// its file, of either agent, which is also what follows it. A file that stays out of
// the cache for a whole window ends the chain.
type netRewarder struct {
	pendingFiles
	deadlines ranked.Queue[deadline]
}

type deadline struct {
	id uint32
	at int32
}

func (n *netRewarder) reset() {
	n.pendingFiles.reset()
	n.deadlines.Clear()
}

func (n *netRewarder) decided(d decision) {
	if record := n.of(d.id); record != nil {
		n.emitReward(&record.decision, record.earned, &d.state, d.evicts)
	}
	if record := n.open(d); !d.evicts {
		n.setDeadline(record)
	}
}

func (n *netRewarder) beforeRequest() {
	for record := n.overdue(); record != nil; record = n.overdue() {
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
	record.deadline = int32(min(n.now+n.window, neverRequested))
	*n.deadlines.Push() = deadline{record.id, record.deadline}
}

// overdue returns the next decision whose deadline has come, or nil.
func (n *netRewarder) overdue() *pending {
	for n.deadlines.Len() > 0 && int(n.deadlines.At(0).at) <= n.now {
		due := n.deadlines.Pop()
		if record := n.of(due.id); record != nil && record.deadline == due.at {
			return record
		}
	}
	return nil
}
