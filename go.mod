module github.com/osga/osga

go 1.24
