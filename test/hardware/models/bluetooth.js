// Espruino's NRF object, as far as advertising and scanning go.

/** `onAir(bytes)` is called for each advertisement that carries Espruino's manufacturer id. */
export function createBluetooth(refuse, onAir) {
  let options = { connectable: true };
  let advertising = true;
  let repeater, scan;

  function advertise() {
    if (options.manufacturer === 0x0590) onAir([].slice.call(options.manufacturerData));
  }

  function setAdvertisingState(on) {
    if (repeater) clearInterval(repeater);
    advertising = on;
    repeater = on && setInterval(advertise, options.interval + 5);
    if (on) advertise();
  }

  return {
    offersConsole: () => advertising && options.connectable !== false,
    hear(manufacturer, bytes, rssi) {
      if (!scan) return;
      const wanted = !scan.filters || scan.filters.some((filter) => filter.manufacturerData[manufacturer]);
      if (wanted) scan.listener({ rssi, manufacturer, manufacturerData: new Uint8Array(bytes).buffer });
    },
    NRF: {
      sleep: () => setAdvertisingState(false),
      wake: () => setAdvertisingState(true),
      setScan: (listener, scanOptions) => (scan = listener && { listener, filters: scanOptions.filters }),
      setAdvertising(_services, next) {
        // Of 31 bytes, the flags take 3 and the manufacturer's field 4.
        if (next.showName !== false || next.manufacturerData.length > 24) refuse("an advertisement too long");
        if (next.connectable === false && !(next.interval >= 100)) refuse("an interval below 100 ms");
        options = next;
        setAdvertisingState(advertising);
      },
    },
  };
}
