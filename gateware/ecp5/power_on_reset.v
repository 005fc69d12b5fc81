// Resets the board when it is loaded, while the button is held, and whenever the video clock gains
// or loses its lock. It lets go even without lock, so that a host can ask what is wrong.
`default_nettype none

module power_on_reset (
    input  wire clk,
    input  wire button,
    input  wire locked,
    output wire reset,
    // This is `locked`, on `clk`.
    output wire locked_here
);
  wire pressed;
  reg  was_locked;
  // This is the only register that relies on the value which loading gives it. At 25 MHz it counts
  // for 10 us, which is 138 of the slowest video clock.
  reg [8:0] count = 0;

  synchronizer #(.WIDTH(2)) inputs (.clk(clk), .in({button, locked}), .out({pressed, locked_here}));

  assign reset = !count[8];

  always @(posedge clk) begin
    was_locked <= locked_here;
    if (pressed || locked_here != was_locked) count <= 0;
    else if (reset) count <= count + 1;
  end
endmodule
