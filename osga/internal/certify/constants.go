package certify

const (
	auditPower = 0.75
)
