// A serial port: 8 data bits, no parity, 1 stop bit.
`default_nettype none

module uart #(
    parameter CLOCKS_PER_BIT = 104
) (
    input  wire       clk,
    input  wire       reset,
    input  wire       rx,
    output wire       tx,
    // `received` is high for one clock, and `received_byte` holds until the next byte begins.
    output reg        received,
    output reg  [7:0] received_byte,
    input  wire       send,
    input  wire [7:0] send_byte,
    output wire       can_send
);
  localparam BITS = $clog2(CLOCKS_PER_BIT);
  localparam integer WHOLE = CLOCKS_PER_BIT - 1;
  localparam integer HALF = CLOCKS_PER_BIT / 2 - 1;

  wire            rx_low;
  reg  [BITS-1:0] rx_wait;
  reg  [     3:0] rx_bits;

  synchronizer rx_in (.clk(clk), .in(!rx), .out(rx_low));

  always @(posedge clk) begin
    received <= 0;
    if (rx_bits == 0) begin
      rx_wait <= HALF[BITS-1:0];
      if (rx_low) rx_bits <= 10;
    end else if (rx_wait != 0) rx_wait <= rx_wait - 1;
    else begin
      rx_wait <= WHOLE[BITS-1:0];
      // A start bit that is over by its middle was noise.
      rx_bits <= rx_bits == 10 && !rx_low ? 0 : rx_bits - 1;
      if (rx_bits == 1) received <= !rx_low;
      else received_byte <= {!rx_low, received_byte[7:1]};
    end
    if (reset) {rx_bits, received} <= 0;
  end

  reg [     8:0] tx_shift;
  reg [BITS-1:0] tx_wait;
  reg [     3:0] tx_bits;

  assign tx = tx_shift[0];
  assign can_send = tx_bits == 0;

  always @(posedge clk)
    if (reset) {tx_bits, tx_shift} <= {4'd0, 9'h1FF};
    else if (can_send) begin
      tx_wait <= WHOLE[BITS-1:0];
      if (send) {tx_bits, tx_shift} <= {4'd10, send_byte, 1'b0};
    end else if (tx_wait != 0) tx_wait <= tx_wait - 1;
    else begin
      tx_wait  <= WHOLE[BITS-1:0];
      tx_bits  <= tx_bits - 1;
      tx_shift <= {1'b1, tx_shift[8:1]};
    end
endmodule
