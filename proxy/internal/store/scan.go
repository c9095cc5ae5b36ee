package store

import (
	"cmp"
	"io/fs"
	"slices"
	"strconv"
	"strings"
)

// Object is a record with its chunks, in order.
type Object struct {
	Record
	Chunks []*Chunk
}

// Scan returns the objects that have chunks, the one last confirmed by the origin last. It removes
// what a kill or damage has left of others. It reads no chunk.
func (s *Store) Scan() ([]*Object, error) {
	byID, err := s.scanHeads()
	if err != nil {
		return nil, err
	}
	entries, err := fs.ReadDir(s.chunks.FS(), ".")
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if !s.addChunk(byID, entry.Name()) {
			s.removeLater(s.chunks, entry.Name())
		}
	}
	var objects []*Object
	for id, object := range byID {
		if len(object.Chunks) == 0 {
			s.RemoveHead(id)
			continue
		}
		slices.SortFunc(object.Chunks, func(a, b *Chunk) int { return cmp.Compare(a.Index, b.Index) })
		objects = append(objects, object)
	}
	slices.SortFunc(objects, func(a, b *Object) int { return a.Head.Answered.Compare(b.Head.Answered) })
	return objects, nil
}

func (s *Store) scanHeads() (map[ID]*Object, error) {
	entries, err := fs.ReadDir(s.heads.FS(), ".")
	byID := map[ID]*Object{}
	for _, entry := range entries {
		content, _ := s.heads.ReadFile(entry.Name()) // What cannot be read fails its checksum.
		record, err := decodeRecord(content)
		if err == nil && string(record.ID) == entry.Name() {
			byID[record.ID] = &Object{Record: record}
		} else {
			s.removeLater(s.heads, entry.Name())
		}
	}
	return byID, err
}

// addChunk reports whether a name is that of a further chunk of one of the objects.
func (s *Store) addChunk(byID map[ID]*Object, name string) bool {
	id, rest, _ := strings.Cut(name, ".")
	indexText, sumText, _ := strings.Cut(rest, ".")
	index, indexErr := strconv.ParseUint(indexText, 10, 31)
	sum, sumErr := strconv.ParseUint(sumText, 16, 32)
	object := byID[ID(id)]
	if object == nil || indexErr != nil || sumErr != nil {
		return false
	}
	// An empty object has one empty chunk.
	size := min(s.chunkSize, object.Head.Size-int64(index)*s.chunkSize)
	c := newChunk(object.ID, int(index), size, uint32(sum))
	// The names come in order, so a second file for an index follows the first.
	repeated := len(object.Chunks) > 0 && object.Chunks[len(object.Chunks)-1].Index == c.Index
	if c.name != name || repeated || size <= 0 && index > 0 {
		return false
	}
	object.Chunks = append(object.Chunks, c)
	return true
}
