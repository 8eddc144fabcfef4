//go:build !(darwin || dragonfly || freebsd || linux || netbsd || openbsd || windows)

package safefile

func tryLock(path string) (unlock func(), err error) { return lockByCreation(path) }
