package trace

import "hash/crc64"

var sampleTable = crc64.MakeTable(crc64.ECMA)

// sampleHash is the same on every machine and in every run.
func (r *request) sampleHash() uint64 {
	key := r.number
	if r.text != nil {
		key = crc64.Checksum(r.text, sampleTable)
	}
	return scramble(scramble(key))
}

func (b *builder) isSampled(r *request) bool {
	if r.operation == OpRead {
		b.reading.SampledFrom++
	}
	return r.sampleHash() < b.sampleBelow || r.operation == opFlush
}
