package proxy

import (
	"net"
	"syscall"
)

// sendWithMore sends what it can without waiting, and tells the kernel that more follows. It leaves
// any error for an ordinary write to meet.
func sendWithMore(tcp *net.TCPConn, p []byte) (sent int) {
	socket, err := tcp.SyscallConn()
	if err != nil {
		return 0
	}
	_ = socket.Write(func(fd uintptr) (done bool) {
		n, err := syscall.SendmsgN(int(fd), p, nil, nil, syscall.MSG_MORE|syscall.MSG_NOSIGNAL)
		if err == nil {
			sent = n
		}
		return true
	})
	return sent
}
