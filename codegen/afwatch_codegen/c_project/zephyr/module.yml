name: afwatch
build:
  cmake: .
  kconfig: zephyr/Kconfig
