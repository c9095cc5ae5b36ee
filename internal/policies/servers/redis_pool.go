package servers

const poolSize = 16

// evictionPool keeps the best candidates of earlier samples, from the lowest score up. A score is never refreshed, a
// key may be there twice, and it stays when the key is deleted.
type evictionPool struct {
	entries [poolSize]candidate
	size    int
}

type candidate struct {
	id    uint32
	score float64
}

// offer puts a key below those of the same score. A full pool drops its lowest.
func (p *evictionPool) offer(id uint32, score float64) {
	place := 0
	for place < p.size && p.entries[place].score < score {
		place++
	}
	switch {
	case p.size < poolSize:
		copy(p.entries[place+1:], p.entries[place:p.size])
		p.entries[place] = candidate{id, score}
		p.size++
	case place > 0:
		copy(p.entries[:], p.entries[1:place])
		p.entries[place-1] = candidate{id, score}
	}
}

func (p *evictionPool) takeHighest() uint32 {
	p.size--
	return p.entries[p.size].id
}
