package proxy

import (
	"net"
	"syscall"
)

// cork has a socket hold back packets that are not full, or send them. It only saves time.
func cork(conn *net.TCPConn, on bool) {
	socket, err := conn.SyscallConn()
	if err != nil {
		return
	}
	value := 0
	if on {
		value = 1
	}
	_ = socket.Control(func(fd uintptr) {
		_ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_CORK, value)
	})
}
