package requests

// CountClients sets Clients. A connection is in use from its first request to its last.
func (l *List) CountClients() {
	last := map[uint32]int{}
	for i, connection := range l.Connections {
		last[connection] = i
	}
	inUse := map[uint32]bool{}
	for i, connection := range l.Connections {
		inUse[connection] = true
		l.Clients = max(l.Clients, len(inUse))
		if last[connection] == i {
			delete(inUse, connection)
		}
	}
}
