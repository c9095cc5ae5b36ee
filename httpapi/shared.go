package httpapi

// sharedBytesPerNumber leaves a frame's transitions three times the room of its observations.
const sharedBytesPerNumber = 4 * floatBytes

// sharedMemory carries binary replies to a client on the same machine, which spares the two copies
// that a socket makes.
type sharedMemory struct {
	// path is the file that the client maps.
	path    string
	region  []byte
	release func()
}

// share offers the session's replies in shared memory, if the client has asked and the system can.
func (s *session) share() {
	if !s.params.sharesMemory || !s.server.onLoopback {
		return
	}
	size := sharedBytesPerNumber * s.size() * numbersInReply(s.spec)
	s.shared, _ = newSharedMemory(size) // Without it the replies take the socket.
}

// put returns what is left to send: the frame itself if it does not fit, or else a notice that
// takes its place. Writing the frame in the region to begin with would be slower than one long
// copy, as the client's core holds that memory.
func (m *sharedMemory) put(frame []byte) []byte {
	if m == nil || len(frame) > len(m.region) {
		return frame
	}
	length := copy(m.region, frame)
	return le.AppendUint64(appendWords(frame[:0], frameShared), uint64(length))
}

func (m *sharedMemory) close() {
	if m != nil {
		m.release()
	}
}
